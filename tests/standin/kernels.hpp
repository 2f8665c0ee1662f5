// What the stand-in driver knows of the kernels.
#pragma once
#include <functional>
#include <string>
#include <vector>

struct Dimensions {
    unsigned x, y;
};

struct Call {
    std::vector<const void*> pointers;  // Among the arguments.
    std::function<void()> thread;       // Empty if the arguments do not fit the kernel's signature.
};

using Unpacker = Call (*)(const char* arguments, size_t size);
Unpacker find_kernel(const std::string& name);  // Null for an unknown one.

// False if some threads wait at a barrier that the others never reach.
bool run_grid(const std::function<void()>& thread, Dimensions grid, unsigned threads, bool reverse);
