// Webcams for LD_PRELOAD: the V4L2 calls of /dev/videoN, with streaming I/O on memory-mapped buffers.
//
// The folder $MOCK_V4L2 stands for /dev, with its v4l/by-path. Files in a device's folder, videoN, steer it:
//   name        What it is called.
//   size        Its width and height, if not 320 240.
//   YUYV, MJPG  The picture, in each format that it offers. Or a folder of them, numbered from 0, which
//               plays in a loop by the system's steady clock.
//   metadata    It is no camera, but a camera's second device.
//   denied      This user may not open it.
//   stalled     No frame comes. A handle that has met this never gets one again.
//   unplugged   The device is missing. A handle that has met this gives ENODEV from then on.
// Only one handle, in any process, owns the buffers. Others get EBUSY until it is closed.

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdarg>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <string>

namespace {

constexpr unsigned kRate = 30, kMostBuffers = 32, kPageBytes = 4096;
constexpr unsigned kFormats[] = {V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_MJPEG};
constexpr long kPeriodUs = 1000000 / kRate;
constexpr int kMostHandles = 1024;

// Its descriptor is a memory file that holds the buffers, so mmap and munmap are the real ones.
struct Handle {
    std::string folder;
    bool blocking, streaming = false, stalled = false, unplugged = false;
    int lock = -1;
    unsigned format = 0;
    long due_us = 0;
    unsigned width = 320, height = 240;
    std::deque<unsigned> queued;

    std::string path_of(const std::string& name) const { return folder + "/" + name; }
    bool has(const std::string& name) const { return access(path_of(name).c_str(), F_OK) == 0; }
    unsigned buffer_bytes() const { return (2 * width * height / kPageBytes + 1) * kPageBytes; }
};

std::atomic<Handle*> handles[kMostHandles];

template <class Function>
Function* real(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

Handle* handle_of(int fd) {
    return fd >= 0 && fd < kMostHandles ? handles[fd].load() : nullptr;
}
bool is_device(const std::string& path) {
    return path.rfind("/dev/video", 0) == 0 || path.rfind("/dev/v4l", 0) == 0;
}
std::string redirected(const std::string& path) {
    return path == "/dev" || is_device(path) ? getenv("MOCK_V4L2") + path.substr(strlen("/dev")) : path;
}
std::string name_of(unsigned format) {
    return std::string(reinterpret_cast<char*>(&format), 4);
}

long now_us() {
    using namespace std::chrono;
    return duration_cast<microseconds>(steady_clock::now().time_since_epoch()).count();
}

int own(Handle& handle) {
    if (handle.lock < 0) {
        handle.lock = open(handle.path_of("lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600);
    }
    return flock(handle.lock, LOCK_EX | LOCK_NB) ? EBUSY : 0;
}

int describe(const Handle& handle, v4l2_pix_format& picture) {
    picture = {};
    picture.width = handle.width;
    picture.height = handle.height;
    picture.pixelformat = handle.format;
    picture.field = V4L2_FIELD_NONE;
    picture.sizeimage = handle.buffer_bytes();
    return 0;
}

std::string picture_at(const Handle& handle, long time_us) {
    const std::string name = name_of(handle.format);
    long count = 0;
    while (handle.has(name + "/" + std::to_string(count))) {
        ++count;
    }
    return handle.path_of(count ? name + "/" + std::to_string(time_us / kPeriodUs % count) : name);
}

int introduce(const Handle& handle, v4l2_capability& capability) {
    capability = {};
    std::ifstream(handle.path_of("name")).read(reinterpret_cast<char*>(capability.card), sizeof capability.card - 1);
    capability.capabilities =
        V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING | V4L2_CAP_DEVICE_CAPS;
    capability.device_caps = handle.has("metadata") ? V4L2_CAP_META_CAPTURE : V4L2_CAP_VIDEO_CAPTURE;
    return 0;
}

int list_format(const Handle& handle, v4l2_fmtdesc& entry) {
    unsigned index = 0;
    for (const unsigned format : kFormats) {
        if (entry.type == V4L2_BUF_TYPE_VIDEO_CAPTURE && handle.has(name_of(format)) && index++ == entry.index) {
            entry.pixelformat = format;
            return 0;
        }
    }
    return EINVAL;
}

int list_size(const Handle& handle, v4l2_frmsizeenum& entry) {
    entry.type = V4L2_FRMSIZE_TYPE_DISCRETE;
    entry.discrete = {handle.width, handle.height};
    return entry.index == 0 && handle.has(name_of(entry.pixel_format)) ? 0 : EINVAL;
}

// It tells of half its rate too.
int list_interval(const Handle& handle, v4l2_frmivalenum& entry) {
    entry.type = V4L2_FRMIVAL_TYPE_DISCRETE;
    entry.discrete = {entry.index + 1, kRate};
    return entry.index < 2 && entry.width == handle.width && entry.height == handle.height ? 0 : EINVAL;
}

int dequeue(int fd, Handle& handle, v4l2_buffer& buffer) {
    for (;; usleep(1000)) {
        if ((handle.unplugged |= handle.has("unplugged"))) {
            return ENODEV;
        }
        if (!handle.streaming) {
            return EINVAL;
        }
        handle.stalled |= handle.has("stalled");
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
    std::string picture(handle.buffer_bytes(), 0);
    const int file = open(picture_at(handle, now).c_str(), O_RDONLY);
    const long size = read(file, picture.data(), handle.buffer_bytes());
    close(file);
    if (size < 0 || pwrite(fd, picture.data(), size, buffer.index * handle.buffer_bytes()) != size) {
        return EIO;
    }
    buffer.bytesused = size;
    buffer.flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    buffer.timestamp = {now / 1000000, now % 1000000};
    return 0;
}

// Returns an error number, or 0.
int control(int fd, Handle& handle, unsigned request, void* argument) {
    if ((handle.unplugged |= handle.has("unplugged"))) {
        return ENODEV;
    }
    auto* buffer = static_cast<v4l2_buffer*>(argument);
    auto* format = static_cast<v4l2_format*>(argument);
    switch (request) {
        case VIDIOC_QUERYCAP:
            return introduce(handle, *static_cast<v4l2_capability*>(argument));
        case VIDIOC_ENUM_FMT:
            return list_format(handle, *static_cast<v4l2_fmtdesc*>(argument));
        case VIDIOC_ENUM_FRAMESIZES:
            return list_size(handle, *static_cast<v4l2_frmsizeenum*>(argument));
        case VIDIOC_ENUM_FRAMEINTERVALS:
            return list_interval(handle, *static_cast<v4l2_frmivalenum*>(argument));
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
            if (handle.has(name_of(format->fmt.pix.pixelformat))) {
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
            return ftruncate(fd, count * handle.buffer_bytes()) ? ENOMEM : 0;
        }
        case VIDIOC_QUERYBUF:
            buffer->length = handle.buffer_bytes();
            buffer->m.offset = buffer->index * handle.buffer_bytes();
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
    if (!is_device(path)) {
        return real<int(const char*, int, ...)>("open64")(path, flags, mode);
    }
    Handle handle{redirected(path), !(flags & O_NONBLOCK)};
    if (!handle.has("name") || handle.has("unplugged")) {
        return fail(ENOENT);
    }
    if (handle.has("denied")) {
        return fail(EACCES);
    }
    std::ifstream(handle.path_of("size")) >> handle.width >> handle.height;
    handle.format = kFormats[!handle.has(name_of(kFormats[0]))];
    const int fd = memfd_create("webcam", MFD_CLOEXEC);
    if (fd < 0 || fd >= kMostHandles) {
        return fail(EMFILE);
    }
    handles[fd] = new Handle(handle);
    return fd;
}

extern "C" DIR* opendir(const char* path) {
    return real<DIR*(const char*)>("opendir")(redirected(path).c_str());
}

extern "C" int stat64(const char* path, struct stat64* status) {
    return fstatat64(AT_FDCWD, redirected(path).c_str(), status, 0);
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
