// A point or a direction: in floats for bodies, and in doubles for cameras' rays.
#pragma once
#include <cmath>

template <class T>
struct Vector3 {
    T x, y, z;
    Vector3 operator+(Vector3 o) const { return {x + o.x, y + o.y, z + o.z}; }
    Vector3 operator-(Vector3 o) const { return {x - o.x, y - o.y, z - o.z}; }
    Vector3 operator*(T s) const { return {x * s, y * s, z * s}; }
    Vector3 operator/(T s) const { return {x / s, y / s, z / s}; }
    T dot(Vector3 o) const { return x * o.x + y * o.y + z * o.z; }
    Vector3 cross(Vector3 o) const { return {y * o.z - z * o.y, z * o.x - x * o.z, x * o.y - y * o.x}; }
    T length() const { return std::sqrt(dot(*this)); }
    Vector3 unit() const { return *this * (1 / (length() + T(1e-12))); }
};
