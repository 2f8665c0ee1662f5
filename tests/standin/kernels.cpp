// Runs the product's .cu files on the host. A CUDA thread is a fiber, which gives way at a barrier or a warp operation.
#include "kernels.hpp"

#include <ucontext.h>

#include <cstring>
#include <map>
#include <memory>
#include <tuple>

namespace {

enum State { READY, AT_WARP, AT_BARRIER, DONE };
constexpr size_t STACK_BYTES = 48 << 10;

// Where a fiber, or the scheduler, goes on. swapcontext would make a system call at every switch.
struct Place {
    void* registers[5];
};

[[gnu::noipa, gnu::no_sanitize_address]] void jump(Place& to) {
    __builtin_longjmp(to.registers, 1);
}

[[gnu::noipa]] void give_way(Place& from, Place& to) {
    if (!__builtin_setjmp(from.registers)) {
        jump(to);
    }
}

struct Fiber {
    Place place;
    State state;
    unsigned offered, settled;  // What it brings to a meeting, and the same once all have come.
    std::unique_ptr<char[]> stack{new char[STACK_BYTES]};
};

thread_local Dimensions threadIdx, blockIdx, blockDim, gridDim;
thread_local std::vector<Fiber> fibers(1024);
thread_local Place scheduler;
thread_local const std::function<void()>* body;

void meet(State where, unsigned value) {
    Fiber& fiber = fibers[threadIdx.x];
    fiber.state = where;
    fiber.offered = value;
    give_way(fiber.place, scheduler);
}

unsigned lane_value(int lane) {
    return fibers[(threadIdx.x & ~31u) + lane].settled;
}

unsigned __shfl_sync(unsigned, unsigned value, int lane) {
    meet(AT_WARP, value);
    return lane_value(lane);
}
unsigned __shfl_up_sync(unsigned mask, unsigned value, unsigned step) {
    unsigned lane = threadIdx.x & 31;
    return __shfl_sync(mask, value, lane >= step ? lane - step : lane);
}
unsigned __ballot_sync(unsigned, bool vote) {
    meet(AT_WARP, vote);
    unsigned bits = 0;
    for (int lane = 0; lane < 32; ++lane) {
        bits |= lane_value(lane) << lane;
    }
    return bits;
}
void __syncthreads() {
    meet(AT_BARRIER, 0);
}
bool __syncthreads_or(bool vote) {
    meet(AT_BARRIER, vote);
    for (unsigned t = 0; t < blockDim.x; ++t) {
        if (fibers[t].settled) {
            return true;
        }
    }
    return false;
}
int __ffsll(long long bits) {
    return __builtin_ffsll(bits);
}
int __popcll(unsigned long long bits) {
    return __builtin_popcountll(bits);
}
int atomicAdd(int* at, int value) {
    return (*at += value) - value;
}
unsigned long long atomicOr(unsigned long long* at, unsigned long long bits) {
    unsigned long long before = *at;
    *at |= bits;
    return before;
}

// Lets threads first to last go on, if all wait at the same kind of place.
bool release(unsigned first, unsigned last, State where) {
    for (unsigned t = first; t < last; ++t) {
        if (fibers[t].state != where) {
            return false;
        }
    }
    for (unsigned t = first; t < last; ++t) {
        fibers[t].state = READY;
        fibers[t].settled = fibers[t].offered;
    }
    return true;
}

bool run_block(bool reverse) {
    unsigned count = blockDim.x;
    for (unsigned t = 0; t < count; ++t) {
        fibers[t].state = READY;
    }
    for (bool moved = true; moved;) {
        for (unsigned n = 0; n < count; ++n) {
            threadIdx = {reverse ? count - 1 - n : n, 0};
            if (fibers[threadIdx.x].state == READY) {
                give_way(scheduler, fibers[threadIdx.x].place);
            }
        }
        moved = release(0, count, AT_BARRIER);
        for (unsigned first = 0; first + 32 <= count; first += 32) {
            moved |= release(first, first + 32, AT_WARP);
        }
    }
    return release(0, count, DONE);
}

// A fiber serves the same thread of every block.
void serve() {
    for (;;) {
        meet(DONE, 0);
        (*body)();
    }
}

// Puts it on its own stack, where it waits for its first block.
[[gnu::noipa]] void start_fiber(unsigned thread) {
    ucontext_t context, unused;
    getcontext(&context);
    context.uc_stack = {fibers[thread].stack.get(), 0, STACK_BYTES};
    context.uc_link = nullptr;
    makecontext(&context, serve, 0);
    threadIdx = {thread, 0};
    if (!__builtin_setjmp(scheduler.registers)) {
        swapcontext(&unused, &context);  // Unlike setcontext, it has AddressSanitizer forget the stack's old frames.
    }
}

}  // namespace

#define __global__
#define __shared__ static thread_local  // Blocks run one after another.
#define __launch_bounds__(...)
#include "hull.cu"
#include "thin.cu"

bool run_grid(const std::function<void()>& thread, Dimensions grid, unsigned threads, bool reverse) {
    body = &thread;
    gridDim = grid;
    blockDim = {threads, 1};
    for (unsigned thread = 0; thread < threads; ++thread) {
        start_fiber(thread);
    }
    for (unsigned n = 0, count = grid.x * grid.y; n < count; ++n) {
        unsigned block = reverse ? count - 1 - n : n;
        blockIdx = {block % grid.x, block / grid.x};
        if (!run_block(reverse)) {
            return false;
        }
    }
    return true;
}

// Reads the packed arguments by the kernel's own C++ signature.
template <class... Parameters>
static Call unpack(void (*kernel)(Parameters...), const char* bytes, size_t size) {
    Call call;
    std::tuple<Parameters...> arguments;
    size_t offset = 0;
    auto read = [&](auto& argument) {
        offset = (offset + alignof(decltype(argument)) - 1) & -alignof(decltype(argument));
        if (offset + sizeof argument <= size) {
            std::memcpy(&argument, bytes + offset, sizeof argument);
        }
        offset += sizeof argument;
        if constexpr (std::is_pointer_v<std::decay_t<decltype(argument)>>) {
            call.pointers.push_back(argument);
        }
    };
    std::apply([&](auto&... each) { (read(each), ...); }, arguments);
    if (offset == size) {
        call.thread = [=] { std::apply(kernel, arguments); };
    }
    return call;
}

Unpacker find_kernel(const std::string& name) {
#define KERNEL(kernel)                                                                      \
    {                                                                                       \
        #kernel, [](const char* bytes, size_t size) { return unpack(kernel, bytes, size); } \
    }
    static const std::map<std::string, Unpacker> kernels{KERNEL(sum_columns),     KERNEL(sum_rows),
                                                         KERNEL(split_cubes),     KERNEL(carve_blocks),
                                                         KERNEL(thin_asymmetric), KERNEL(thin_symmetric)};
    return kernels.count(name) ? kernels.at(name) : nullptr;
}
