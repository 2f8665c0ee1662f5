// A stand-in for libcuda with up to two devices. It is stricter than the real one: everything belongs to one context,
// and a context to the thread that made it. Queued work is held back until something waits for it, and new memory is
// filled with rubbish. A broken rule aborts the process. It checks a cubin's target,
// but runs g++'s build of the source.
//
// STANDIN_DEVICES=n      the number of devices, 2 by default
// STANDIN_LOG=file       appends a line for each event; a kernel's run has its number of blocks
// STANDIN_REVERSE=1      runs blocks and threads last to first
// STANDIN_MEMORY=bytes   what a device holds
// STANDIN_FAIL=n         the nth launch hits an illegal address, which spoils its context for good
// STANDIN_CORRUPT=bytes  flips a bit in the next byte of every longer copy to the host
// STANDIN_SLOW=ms        thinning takes this much longer
// STANDIN_VERSION=n      the latest CUDA that it runs, as 12080 for 12.8
// STANDIN_SM0=n, SM1=n   a device's architecture, 75 and 86 by default
// STANDIN_EXCLUSIVE=1    a device takes one context at a time
// STANDIN_<step>=result  INIT, QUERY, CONTEXT, PIN, MODULE or LAUNCH answers this CUresult; RUN spoils the context
// STANDIN_ONLY=n         only this device has the faults of <step> and CORRUPT
#include <cuda.h>
#include <elf.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstring>
#include <map>
#include <set>
#include <thread>

#include "kernels.hpp"

using Regions = std::map<const char*, size_t>;

struct CUctx_st {
    int device;
    std::thread::id owner = std::this_thread::get_id();
    Regions memory, pinned;
    std::set<CUstream> streams;
    size_t used = 0;
    int objects = 0, queued = 0;
    CUresult spoilt = CUDA_SUCCESS;
};
struct CUstream_st {
    CUcontext context;
    std::vector<std::function<void()>> work;
};
struct CUfunc_st {
    CUcontext context;
    std::string name;
    Unpacker unpack;
};
struct CUmod_st {
    CUcontext context;
    std::string image;
    std::map<std::string, CUfunc_st> functions;
};

namespace {

const std::map<CUresult, const char*> ERROR_TEXTS = {
    {CUDA_ERROR_OUT_OF_MEMORY, "out of memory"},
    {CUDA_ERROR_DEVICE_UNAVAILABLE, "CUDA-capable device(s) is/are busy or unavailable"},
    {CUDA_ERROR_NO_DEVICE, "no CUDA-capable device is detected"},
    {CUDA_ERROR_INVALID_IMAGE, "device kernel image is invalid"},
    {CUDA_ERROR_ILLEGAL_ADDRESS, "an illegal memory access was encountered"},
    {CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES, "too many resources requested for launch"},
    {CUDA_ERROR_SYSTEM_DRIVER_MISMATCH, "system has unsupported display driver / cuda driver combination"},
    {CUDA_ERROR_UNKNOWN, "unknown error"},
};
std::atomic<int> contexts[2];
thread_local std::vector<CUcontext> stack;

long setting(const char* name, long otherwise) {
    return getenv(name) ? atol(getenv(name)) : otherwise;
}

long fault(const char* name, int device) {
    return setting("STANDIN_ONLY", device) == device ? setting(name, 0) : 0;
}

int architecture(int device) {
    return device ? setting("STANDIN_SM1", 86) : setting("STANDIN_SM0", 75);
}

void log(CUcontext context, const std::string& event) {
    if (FILE* file = getenv("STANDIN_LOG") ? fopen(getenv("STANDIN_LOG"), "a") : nullptr) {
        fprintf(file, "%d %s\n", context->device, event.c_str());
        fclose(file);
    }
}

void require(bool kept, const char* rule) {
    if (!kept) {
        fprintf(stderr, "stand-in driver: %s\n", rule);
        abort();
    }
}

CUcontext current(CUcontext expected = nullptr) {
    require(!stack.empty(), "no context is current");
    require(stack.back()->owner == std::this_thread::get_id(), "a context is used by a thread that does not own it");
    require(!expected || expected == stack.back(), "an object is used outside its context");
    return stack.back();
}

bool holds(const Regions& regions, const void* start, size_t size) {
    auto after = regions.upper_bound((const char*)start);
    if (after == regions.begin()) {
        return false;
    }
    --after;
    return (const char*)start + size <= after->first + after->second;
}

void* allocate(Regions& regions, size_t size) {
    char* block = (char*)memset(aligned_alloc(256, (size + 255) & -256), 0xa5, size);
    regions[block] = size;
    log(current(), "allocate");
    return block;
}

CUresult release(Regions& regions, void* block) {
    require(!current()->queued || current()->spoilt, "memory is freed while work is queued");
    require(regions.erase((char*)block), "memory is freed outside its context");
    free(block);
    return current()->spoilt;
}

CUresult enqueue(CUstream stream, std::function<void()> work) {
    require(stream, "the default stream is used");
    CUcontext context = current(stream->context);
    if (!context->spoilt) {
        stream->work.push_back(work);
        ++context->queued;
    }
    return context->spoilt;
}

CUresult copy(void* to, const void* from, size_t size, bool upload, CUstream stream) {
    require(holds(current()->memory, upload ? to : from, size), "a copy leaves the context's memory");
    require(holds(current()->pinned, upload ? from : to, size), "a copy's host memory is not pinned");
    size_t longest_intact = fault("STANDIN_CORRUPT", current()->device);
    return enqueue(stream, [=] {
        memcpy(to, from, size);
        if (!upload && longest_intact && size > longest_intact) {
            ((char*)to)[longest_intact] ^= 1;
        }
    });
}

void drain(CUstream stream) {
    for (auto& work : stream->work) {
        --stream->context->queued;
        if (!stream->context->spoilt) {
            work();
        }
    }
    stream->work.clear();
}

}  // namespace

CUresult cuInit(unsigned) {
    return setting("STANDIN_DEVICES", 2) ? CUresult(setting("STANDIN_INIT", 0)) : CUDA_ERROR_NO_DEVICE;
}
CUresult cuDriverGetVersion(int* version) {
    *version = setting("STANDIN_VERSION", 13000);
    return CUDA_SUCCESS;
}
CUresult cuDeviceGetCount(int* count) {
    *count = setting("STANDIN_DEVICES", 2);
    return CUDA_SUCCESS;
}
CUresult cuDeviceGet(CUdevice* device, int index) {
    *device = index;
    return index < setting("STANDIN_DEVICES", 2) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}
CUresult cuDeviceGetName(char* name, int size, CUdevice device) {
    snprintf(name, size, "Stand-in");
    return CUresult(fault("STANDIN_QUERY", device));
}
CUresult cuDeviceComputeCapability(int* major, int* minor, CUdevice device) {
    *major = architecture(device) / 10;
    *minor = architecture(device) % 10;
    return CUDA_SUCCESS;
}
CUresult cuGetErrorString(CUresult error, const char** text) {
    *text = ERROR_TEXTS.count(error) ? ERROR_TEXTS.at(error) : "not supported by the stand-in";
    return CUDA_SUCCESS;
}

CUresult cuCtxCreate(CUcontext* context, CUctxCreateParams*, unsigned, CUdevice device) {
    if (long result = fault("STANDIN_CONTEXT", device)) {
        return CUresult(result);
    }
    if (contexts[device] && setting("STANDIN_EXCLUSIVE", 0)) {
        return CUDA_ERROR_DEVICE_UNAVAILABLE;
    }
    ++contexts[device];
    stack.push_back(*context = new CUctx_st{device});
    log(*context, "create");
    return CUDA_SUCCESS;
}
CUresult cuCtxDetach(CUcontext context) {
    current(context);
    bool emptied = context->memory.empty() && context->pinned.empty() && !context->objects;
    log(context, emptied || context->spoilt ? "release" : "leak");  // A spoilt context cannot be emptied.
    --contexts[context->device];
    stack.pop_back();
    delete context;
    return CUDA_SUCCESS;
}
CUresult cuCtxSynchronize() {
    for (CUstream stream : current()->streams) {
        drain(stream);
    }
    return current()->spoilt;
}
CUresult cuCtxPushCurrent(CUcontext context) {
    stack.push_back(context);
    current();
    return CUDA_SUCCESS;
}
CUresult cuCtxPopCurrent(CUcontext* context) {
    *context = current();
    stack.pop_back();
    return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t size) {
    if (current()->used + size > (size_t)setting("STANDIN_MEMORY", 1l << 32)) {
        return CUDA_ERROR_OUT_OF_MEMORY;
    }
    current()->used += size;
    *address = (CUdeviceptr)allocate(current()->memory, size);
    return CUDA_SUCCESS;
}
CUresult cuMemFree(CUdeviceptr address) {
    if (current()->memory.count((char*)address)) {
        current()->used -= current()->memory[(char*)address];
    }
    return release(current()->memory, (void*)address);
}
CUresult cuMemHostAlloc(void** block, size_t size, unsigned) {
    if (long result = fault("STANDIN_PIN", current()->device)) {
        return CUresult(result);
    }
    *block = allocate(current()->pinned, size);
    return CUDA_SUCCESS;
}
CUresult cuMemFreeHost(void* block) {
    return release(current()->pinned, block);
}
CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t size, CUstream stream) {
    return copy((void*)to, from, size, true, stream);
}
CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t size, CUstream stream) {
    return copy(to, (void*)from, size, false, stream);
}
CUresult cuMemsetD32Async(CUdeviceptr to, unsigned value, size_t count, CUstream stream) {
    require(holds(current()->memory, (void*)to, 4 * count), "a memset leaves the context's memory");
    return enqueue(stream, [=] { std::fill_n((unsigned*)to, count, value); });
}

CUresult cuStreamCreate(CUstream* stream, unsigned) {
    ++current()->objects;
    current()->streams.insert(*stream = new CUstream_st{current()});
    return CUDA_SUCCESS;
}
CUresult cuStreamDestroy(CUstream stream) {
    --current(stream->context)->objects;
    current()->queued -= stream->work.size();
    current()->streams.erase(stream);
    delete stream;
    return current()->spoilt;
}
CUresult cuStreamSynchronize(CUstream stream) {
    CUcontext context = current(stream->context);
    log(context, "wait");
    drain(stream);
    return context->spoilt;
}

CUresult cuModuleLoadDataEx(CUmodule* module, const void* image, unsigned count, CUjit_option* options, void** values) {
    for (unsigned n = 0; n < count; ++n) {
        if (options[n] == CU_JIT_INFO_LOG_BUFFER_SIZE_BYTES || options[n] == CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES) {
            values[n] = nullptr;
        }
    }
    if (long result = fault("STANDIN_MODULE", current()->device)) {
        return CUresult(result);
    }
    auto* header = (const Elf64_Ehdr*)image;
    require(!memcmp(image, ELFMAG, SELFMAG) && header->e_machine == EM_CUDA, "the module is not a cubin");
    int target = header->e_flags >> (header->e_ident[EI_ABIVERSION] >= 8 ? 8 : 0) & 0xff;
    require(target == architecture(current()->device), "the cubin is for another card");
    *module = new CUmod_st{current(), std::string((const char*)image, header->e_shoff)};
    ++current()->objects;
    return CUDA_SUCCESS;
}
CUresult cuModuleUnload(CUmodule module) {
    --current(module->context)->objects;
    delete module;
    return current()->spoilt;
}
CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
    if (!find_kernel(name) || module->image.find(std::string(".text.") + name + '\0') == std::string::npos) {
        return CUDA_ERROR_NOT_FOUND;
    }
    *function = &(module->functions[name] = {current(module->context), name, find_kernel(name)});
    return CUDA_SUCCESS;
}
CUresult cuFuncSetBlockShape(CUfunction function, int, int, int) {
    current(function->context);
    return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by,
                        unsigned bz, unsigned, CUstream stream, void**, void** extra) {
    CUcontext context = current(function->context);
    require(gx && gy && gz == 1 && bx && bx <= 1024 && by == 1 && bz == 1, "the launch's shape is not supported");
    Call call = function->unpack((const char*)extra[1], *(size_t*)extra[3]);
    require(bool(call.thread), "the arguments do not fit the kernel");
    for (const void* pointer : call.pointers) {
        require(holds(context->memory, pointer, 1), "a kernel gets another context's memory");
    }
    if (long result = fault("STANDIN_LAUNCH", context->device)) {
        return CUresult(result);
    }
    static std::atomic<long> launches;
    bool fails = ++launches == setting("STANDIN_FAIL", 0);
    CUresult failure = fails ? CUDA_ERROR_ILLEGAL_ADDRESS : CUresult(fault("STANDIN_RUN", context->device));
    return enqueue(stream, [=] {
        if (failure) {
            return void(context->spoilt = failure);
        }
        log(context, "run " + function->name + " " + std::to_string(gx * gy));
        if (function->name.find("thin") == 0) {
            usleep(1000 * setting("STANDIN_SLOW", 0));
        }
        require(run_grid(call.thread, {gx, gy}, bx, setting("STANDIN_REVERSE", 0)),
                "threads wait at a barrier for good");
        log(context, "ran " + function->name);
    });
}
