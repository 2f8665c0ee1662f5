// A file of cases, as cases.py writes it: fields, each its length in four bytes and then its bytes.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

using Field = std::vector<char>;

template <class Item>
std::vector<Item> items_in(const Field& field) {
    if (field.size() % sizeof(Item)) {
        throw std::runtime_error("a field does not hold whole items");
    }
    std::vector<Item> items(field.size() / sizeof(Item));
    if (!items.empty()) {
        std::memcpy(static_cast<void*>(items.data()), field.data(), field.size());
    }
    return items;
}

// A kernel's inputs and then its outputs, which are read in turn.
class Case {
    const std::vector<Field>& fields;
    std::size_t next = 0;

    void require(bool holds) const {
        if (!holds) {
            throw std::runtime_error("field " + std::to_string(next - 1) + " differs");
        }
    }

public:
    explicit Case(const std::vector<Field>& fields) : fields(fields) {}
    bool is_finished() const { return next == fields.size(); }

    template <class Item>
    std::vector<Item> many() {
        return items_in<Item>(fields.at(next++));
    }
    template <class Item>
    Item one() {
        return many<Item>().at(0);
    }

    template <class Item>
    void expect(const std::vector<Item>& found) {
        const char* bytes = reinterpret_cast<const char*>(found.data());
        require(fields.at(next++) == Field(bytes, bytes + found.size() * sizeof(Item)));
    }
    // For what passes through sin, cos, atan or pow, whose last bit differs from one C library to the next.
    template <class Number>
    void expect_near(const std::vector<Number>& found) {
        constexpr double TOLERANCE = 1e-4;
        const std::vector<Number> expected = many<Number>();
        require(found.size() == expected.size());
        for (std::size_t n = 0; n < found.size(); ++n) {
            require(std::abs(found[n] - expected[n]) <= TOLERANCE * (1 + std::abs(expected[n])));
        }
    }
};

inline std::uint32_t read_length(std::istream& file) {
    std::uint32_t length = 0;
    file.read(reinterpret_cast<char*>(&length), sizeof length);
    return length;
}

// The number of fields comes first. There are none at the file's end.
inline std::vector<Field> read_fields(std::istream& file) {
    std::vector<Field> fields(read_length(file));
    for (Field& field : fields) {
        field.resize(read_length(file));
        if (!file.read(field.data(), field.size())) {
            throw std::runtime_error("the file ends within a case");
        }
    }
    return fields;
}
