// Working memory that outlives a call, so that the next need not allocate it.
#pragma once
#include <atomic>

// Borrows a Memory as some earlier call left it, or makes one. A thread_local would not do: mingw-w64's GCC frees its
// storage before it runs its destructor.
template <class Memory>
class Scratch {
    static constexpr int MOST_KEPT = 16;  // More threads than this at once allocate their own each time.
    static inline std::atomic<Memory*> idle[MOST_KEPT];
    Memory* memory;

public:
    Scratch() {
        for (auto& place : idle) {
            if ((memory = place.exchange(nullptr))) {
                return;
            }
        }
        memory = new Memory();
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        for (auto& place : idle) {
            if (Memory* none = nullptr; place.compare_exchange_strong(none, memory)) {
                return;
            }
        }
        delete memory;
    }
    Memory& operator*() const { return *memory; }
};
