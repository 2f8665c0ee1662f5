// A webcam for LD_PRELOAD: the V4L2 calls of /dev/video-mock, with streaming I/O on memory-mapped buffers.
//
// Files in the folder $MOCK_V4L2 steer it:
//   YUYV, MJPG  The picture, 320 x 240, in each format that it offers.
//   stalled     No frame comes. A handle that has met this never gets one again.
//   unplugged   The device is missing. A handle that has met this gives ENODEV from then on.
// Only one handle, in any process, owns the buffers. Others get EBUSY until it is closed.

#include <dlfcn.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdarg>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <string>

namespace {

constexpr char kDevice[] = "/dev/video-mock";
constexpr unsigned kWidth = 320, kHeight = 240, kRate = 30, kMostBuffers = 32;
constexpr unsigned kBufferBytes = 40 * 4096;  // Whole pages.
constexpr long kPeriodUs = 1000000 / kRate;
constexpr int kMostHandles = 1024;

// Its descriptor is a memory file that holds the buffers, so mmap and munmap are the real ones.
struct Handle {
    bool blocking, streaming = false, stalled = false, unplugged = false;
    int lock = -1;
    unsigned format = V4L2_PIX_FMT_YUYV;
    long due_us = 0;
    std::deque<unsigned> queued;
};

std::atomic<Handle*> handles[kMostHandles];

template <class Function>
Function* real(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

Handle* handle_of(int fd) {
    return fd >= 0 && fd < kMostHandles ? handles[fd].load() : nullptr;
}
std::string path_of(const std::string& name) {
    return std::string(getenv("MOCK_V4L2")) + "/" + name;
}
std::string name_of(unsigned format) {
    return std::string(reinterpret_cast<char*>(&format), 4);
}
bool exists(const std::string& name) {
    return access(path_of(name).c_str(), F_OK) == 0;
}

long now_us() {
    using namespace std::chrono;
    return duration_cast<microseconds>(steady_clock::now().time_since_epoch()).count();
}

int own(Handle& handle) {
    if (handle.lock < 0) {
        handle.lock = open(path_of("lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600);
    }
    return flock(handle.lock, LOCK_EX | LOCK_NB) ? EBUSY : 0;
}

int describe(const Handle& handle, v4l2_pix_format& picture) {
    picture = {};
    picture.width = kWidth;
    picture.height = kHeight;
    picture.pixelformat = handle.format;
    picture.field = V4L2_FIELD_NONE;
    picture.sizeimage = kBufferBytes;
    return 0;
}

int dequeue(int fd, Handle& handle, v4l2_buffer& buffer) {
    for (;; usleep(1000)) {
        if ((handle.unplugged |= exists("unplugged"))) {
            return ENODEV;
        }
        if (!handle.streaming) {
            return EINVAL;
        }
        handle.stalled |= exists("stalled");
        if (!handle.stalled && !handle.queued.empty() && now_us() >= handle.due_us) {
            break;
        }
        if (!handle.blocking) {
            return EAGAIN;
        }
    }
    const long now = now_us();
    handle.due_us = std::max(handle.due_us + kPeriodUs, now);
    buffer.index = handle.queued.front();
    handle.queued.pop_front();
    std::string picture(kBufferBytes, 0);
    const int file = open(path_of(name_of(handle.format)).c_str(), O_RDONLY);
    const long size = read(file, picture.data(), kBufferBytes);
    close(file);
    if (size < 0 || pwrite(fd, picture.data(), size, buffer.index * kBufferBytes) != size) {
        return EIO;
    }
    buffer.bytesused = size;
    buffer.flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    buffer.timestamp = {now / 1000000, now % 1000000};
    return 0;
}

// Returns an error number, or 0.
int control(int fd, Handle& handle, unsigned request, void* argument) {
    if ((handle.unplugged |= exists("unplugged"))) {
        return ENODEV;
    }
    auto* buffer = static_cast<v4l2_buffer*>(argument);
    auto* format = static_cast<v4l2_format*>(argument);
    switch (request) {
        case VIDIOC_QUERYCAP:
            *static_cast<v4l2_capability*>(argument) = {.capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING};
            return 0;
        case VIDIOC_G_INPUT:
            *static_cast<int*>(argument) = 0;
            return 0;
        case VIDIOC_ENUMINPUT:
            return 0;
        case VIDIOC_G_PARM:
        case VIDIOC_S_PARM:
            static_cast<v4l2_streamparm*>(argument)->parm.capture.timeperframe = {1, kRate};
            return 0;
        case VIDIOC_S_FMT:
            if (own(handle)) {
                return EBUSY;
            }
            if (exists(name_of(format->fmt.pix.pixelformat))) {
                handle.format = format->fmt.pix.pixelformat;
            }
            [[fallthrough]];
        case VIDIOC_G_FMT:
            return describe(handle, format->fmt.pix);
        case VIDIOC_REQBUFS: {
            if (own(handle)) {
                return EBUSY;
            }
            unsigned& count = static_cast<v4l2_requestbuffers*>(argument)->count;
            count = std::min(count, kMostBuffers);
            return ftruncate(fd, count * kBufferBytes) ? ENOMEM : 0;
        }
        case VIDIOC_QUERYBUF:
            buffer->length = kBufferBytes;
            buffer->m.offset = buffer->index * kBufferBytes;
            return 0;
        case VIDIOC_QBUF:
            handle.queued.push_back(buffer->index);
            return 0;
        case VIDIOC_DQBUF:
            return dequeue(fd, handle, *buffer);
        case VIDIOC_STREAMON:
        case VIDIOC_STREAMOFF:
            handle.streaming = request == VIDIOC_STREAMON;
            handle.due_us = now_us() + kPeriodUs;
            return 0;
        default:
            return ENOTTY;
    }
}

int fail(int error) {
    errno = error;
    return -1;
}

}  // namespace

extern "C" int open64(const char* path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    const int mode = va_arg(rest, int);
    va_end(rest);
    if (strcmp(path, kDevice)) {
        return real<int(const char*, int, ...)>("open64")(path, flags, mode);
    }
    if (exists("unplugged")) {
        return fail(ENOENT);
    }
    const int fd = memfd_create("webcam", MFD_CLOEXEC);
    if (fd < 0 || fd >= kMostHandles) {
        return fail(EMFILE);
    }
    handles[fd] = new Handle{!(flags & O_NONBLOCK)};
    return fd;
}

extern "C" int close(int fd) {
    if (Handle* handle = handle_of(fd)) {
        handles[fd] = nullptr;
        close(handle->lock);
        delete handle;
    }
    return real<int(int)>("close")(fd);
}

extern "C" int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void* argument = va_arg(rest, void*);
    va_end(rest);
    Handle* handle = handle_of(fd);
    if (!handle) {
        return real<int(int, unsigned long, ...)>("ioctl")(fd, request, argument);
    }
    const int error = control(fd, *handle, request, argument);
    return error ? fail(error) : 0;
}
