// Webcams for DirectShow: a COM server of capture filters, which FFmpeg's real input finds, sets and runs.
//
// A class id's last byte is its camera's number, N. Files in the folder %MOCK_DSHOW%\N steer it:
//   YUY2, MJPG  The picture, 320 x 240, in each format.
//   busy        It cannot be connected. Wine's graph does not pass on a filter's failure to start.
//   unplugged   A running one reports that it is lost.
//   stalled     No frame comes.
// Build it with -shared -static -lole32 -lstrmiids -luuid.

#include <dshow.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <iterator>
#include <string>
#include <thread>
#include <utility>

namespace {

constexpr LONG kWidth = 320, kHeight = 240, kBufferBytes = 2 * kWidth * kHeight;
constexpr REFERENCE_TIME kTicksPerMs = 10000;

struct Mode {
    const char* format;
    REFERENCE_TIME shortest, longest;
};
// As with many real ones, the raw format comes first, and the rate is 29.97.
constexpr Mode kModes[] = {{"YUY2", 333667, 333667}, {"MJPG", 333667, 2000000}};

VIDEOINFOHEADER header_of(const Mode& mode) {
    VIDEOINFOHEADER header = {};
    header.AvgTimePerFrame = mode.shortest;
    header.bmiHeader = {sizeof(BITMAPINFOHEADER), kWidth, kHeight, 1, 16, 0, kBufferBytes};
    memcpy(&header.bmiHeader.biCompression, mode.format, 4);
    return header;
}

AM_MEDIA_TYPE* new_type(const VIDEOINFOHEADER& header) {
    auto* type = static_cast<AM_MEDIA_TYPE*>(CoTaskMemAlloc(sizeof(AM_MEDIA_TYPE)));
    *type = {MEDIATYPE_Video, MEDIASUBTYPE_YUY2, TRUE, FALSE, kBufferBytes, FORMAT_VideoInfo, nullptr, sizeof header};
    type->subtype.Data1 = header.bmiHeader.biCompression;
    type->pbFormat = static_cast<BYTE*>(memcpy(CoTaskMemAlloc(sizeof header), &header, sizeof header));
    return type;
}

// Nothing here is ever freed.
template <class Interface>
struct Immortal : Interface {
    STDMETHODIMP QueryInterface(REFIID, void** found) override {
        *found = this;
        return S_OK;
    }
    STDMETHODIMP_(ULONG) AddRef() override { return 2; }
    STDMETHODIMP_(ULONG) Release() override { return 1; }
};

template <class Interface, class Item>
struct ListOfOne : Immortal<Interface> {
    explicit ListOfOne(Item* only) : item(only) {}
    Item* item;
    bool given = false;

    STDMETHODIMP Next(ULONG, Item** items, ULONG* count) override {
        if (count) {
            *count = !given;
        }
        *items = given ? nullptr : item;
        return std::exchange(given, true) ? S_FALSE : S_OK;
    }
    STDMETHODIMP Reset() override {
        given = false;
        return S_OK;
    }
    STDMETHODIMP Skip(ULONG) override { return E_NOTIMPL; }
    STDMETHODIMP Clone(Interface**) override { return E_NOTIMPL; }
};

struct Pin : Immortal<IPin>, Immortal<IAMStreamConfig>, Immortal<IKsPropertySet> {
    IBaseFilter* filter = nullptr;
    IPin* peer = nullptr;
    bool busy = false;
    VIDEOINFOHEADER header = header_of(kModes[0]);

    STDMETHODIMP QueryInterface(REFIID id, void** found) override {
        *found = id == IID_IAMStreamConfig              ? static_cast<void*>(static_cast<IAMStreamConfig*>(this))
                 : id == IID_IKsPropertySet             ? static_cast<void*>(static_cast<IKsPropertySet*>(this))
                 : id == IID_IPin || id == IID_IUnknown ? static_cast<void*>(static_cast<IPin*>(this))
                                                        : nullptr;
        return *found ? S_OK : E_NOINTERFACE;
    }

    STDMETHODIMP Connect(IPin* other, const AM_MEDIA_TYPE*) override {
        const HRESULT result = busy ? E_FAIL : other->ReceiveConnection(this, new_type(header));
        peer = SUCCEEDED(result) ? other : nullptr;
        return result;
    }
    STDMETHODIMP Disconnect() override { return std::exchange(peer, nullptr) ? S_OK : S_FALSE; }
    STDMETHODIMP ConnectedTo(IPin** other) override {
        if ((*other = peer)) {
            peer->AddRef();
        }
        return peer ? S_OK : VFW_E_NOT_CONNECTED;
    }
    STDMETHODIMP QueryPinInfo(PIN_INFO* info) override {
        *info = {filter, PINDIR_OUTPUT, L"Capture"};
        return S_OK;
    }
    STDMETHODIMP QueryDirection(PIN_DIRECTION* direction) override {
        *direction = PINDIR_OUTPUT;
        return S_OK;
    }
    STDMETHODIMP QueryId(LPWSTR* id) override {
        *id = wcscpy(static_cast<LPWSTR>(CoTaskMemAlloc(sizeof L"0")), L"0");
        return S_OK;
    }
    STDMETHODIMP EnumMediaTypes(IEnumMediaTypes** types) override {
        *types = new ListOfOne<IEnumMediaTypes, AM_MEDIA_TYPE>(new_type(header));
        return S_OK;
    }
    STDMETHODIMP ReceiveConnection(IPin*, const AM_MEDIA_TYPE*) override { return E_NOTIMPL; }
    STDMETHODIMP ConnectionMediaType(AM_MEDIA_TYPE*) override { return E_NOTIMPL; }
    STDMETHODIMP QueryAccept(const AM_MEDIA_TYPE*) override { return E_NOTIMPL; }
    STDMETHODIMP QueryInternalConnections(IPin**, ULONG*) override { return E_NOTIMPL; }
    STDMETHODIMP EndOfStream() override { return E_NOTIMPL; }
    STDMETHODIMP BeginFlush() override { return E_NOTIMPL; }
    STDMETHODIMP EndFlush() override { return E_NOTIMPL; }
    STDMETHODIMP NewSegment(REFERENCE_TIME, REFERENCE_TIME, double) override { return E_NOTIMPL; }

    STDMETHODIMP SetFormat(AM_MEDIA_TYPE* type) override {
        memcpy(&header, type->pbFormat, sizeof header);
        return S_OK;
    }
    STDMETHODIMP GetFormat(AM_MEDIA_TYPE** type) override {
        *type = new_type(header);
        return S_OK;
    }
    STDMETHODIMP GetNumberOfCapabilities(int* count, int* bytes) override {
        *count = std::size(kModes);
        *bytes = sizeof(VIDEO_STREAM_CONFIG_CAPS);
        return S_OK;
    }
    STDMETHODIMP GetStreamCaps(int index, AM_MEDIA_TYPE** type, BYTE* bytes) override {
        auto& limits = *reinterpret_cast<VIDEO_STREAM_CONFIG_CAPS*>(bytes) = {};
        limits.MinOutputSize = limits.MaxOutputSize = {kWidth, kHeight};
        limits.MinFrameInterval = kModes[index].shortest;
        limits.MaxFrameInterval = kModes[index].longest;
        *type = new_type(header_of(kModes[index]));
        return S_OK;
    }

    // Only its category is ever asked for.
    STDMETHODIMP Get(REFGUID, DWORD, void*, DWORD, void* value, DWORD, DWORD* bytes) override {
        *static_cast<GUID*>(value) = PIN_CATEGORY_CAPTURE;
        *bytes = sizeof(GUID);
        return S_OK;
    }
    STDMETHODIMP Set(REFGUID, DWORD, void*, DWORD, void*, DWORD) override { return E_NOTIMPL; }
    STDMETHODIMP QuerySupported(REFGUID, DWORD, DWORD*) override { return E_NOTIMPL; }
};

// Not by getenv, whose copy of the variables is that of its own C library.
std::string mock_folder() {
    char folder[MAX_PATH] = "";
    GetEnvironmentVariableA("MOCK_DSHOW", folder, MAX_PATH);
    return folder;
}

struct Camera : Immortal<IBaseFilter> {
    explicit Camera(int number) : folder(mock_folder() + "\\" + std::to_string(number) + "\\") { pin.filter = this; }
    std::string folder;
    Pin pin;
    IFilterGraph* graph = nullptr;
    std::atomic<FILTER_STATE> state = State_Stopped;
    std::thread streaming;

    bool has(const char* name) const { return GetFileAttributesA((folder + name).c_str()) != INVALID_FILE_ATTRIBUTES; }

    void send(IMemAllocator& buffers, IMemInputPin& receiver, REFERENCE_TIME time) const {
        std::ifstream file(folder + std::string(reinterpret_cast<const char*>(&pin.header.bmiHeader.biCompression), 4),
                           std::ios::binary);
        IMediaSample* sample = nullptr;
        BYTE* bytes = nullptr;
        buffers.GetBuffer(&sample, nullptr, nullptr, 0);
        sample->GetPointer(&bytes);
        sample->SetActualDataLength(file.read(reinterpret_cast<char*>(bytes), kBufferBytes).gcount());
        sample->SetTime(&time, nullptr);
        receiver.Receive(sample);
        sample->Release();
    }

    void stream(IMemAllocator* buffers, IMemInputPin* receiver, IMediaEventSink* events) const {
        const ULONGLONG began_ms = GetTickCount64();
        for (REFERENCE_TIME time = 1; state == State_Running; time += pin.header.AvgTimePerFrame) {
            Sleep(std::max<LONGLONG>(0, began_ms + time / kTicksPerMs - GetTickCount64()));
            if (has("unplugged")) {
                events->Notify(EC_DEVICE_LOST, 0, 0);
                break;
            }
            if (!has("stalled")) {
                send(*buffers, *receiver, time);
            }
        }
    }

    STDMETHODIMP Run(REFERENCE_TIME) override {
        IMemAllocator* buffers = nullptr;
        IMemInputPin* receiver = nullptr;
        IMediaEventSink* events = nullptr;
        ALLOCATOR_PROPERTIES wanted = {1, kBufferBytes, 1, 0}, given;
        CoCreateInstance(CLSID_MemoryAllocator, nullptr, CLSCTX_INPROC, IID_PPV_ARGS(&buffers));
        buffers->SetProperties(&wanted, &given);
        buffers->Commit();
        pin.peer->QueryInterface(IID_PPV_ARGS(&receiver));
        graph->QueryInterface(IID_PPV_ARGS(&events));
        events->Release();  // A filter must not keep its graph alive.
        state = State_Running;
        streaming = std::thread(&Camera::stream, this, buffers, receiver, events);
        return S_OK;
    }
    STDMETHODIMP Pause() override { return halt(State_Paused); }
    STDMETHODIMP Stop() override { return halt(State_Stopped); }
    HRESULT halt(FILTER_STATE next) {
        state = next;
        if (streaming.joinable()) {
            streaming.join();
        }
        return S_OK;
    }

    STDMETHODIMP QueryInterface(REFIID id, void** found) override {
        *found = id == IID_IBaseFilter || id == IID_IMediaFilter || id == IID_IUnknown ? this : nullptr;
        return *found ? S_OK : E_NOINTERFACE;
    }
    STDMETHODIMP GetState(DWORD, FILTER_STATE* found) override {
        *found = state;
        return S_OK;
    }
    STDMETHODIMP EnumPins(IEnumPins** pins) override {
        *pins = new ListOfOne<IEnumPins, IPin>(&pin);
        return S_OK;
    }
    STDMETHODIMP QueryFilterInfo(FILTER_INFO* info) override {
        *info = {L"Camera", graph};
        if (graph) {
            graph->AddRef();
        }
        return S_OK;
    }
    STDMETHODIMP JoinFilterGraph(IFilterGraph* joined, LPCWSTR) override {
        graph = joined;
        return S_OK;
    }
    STDMETHODIMP SetSyncSource(IReferenceClock*) override { return S_OK; }
    STDMETHODIMP GetSyncSource(IReferenceClock**) override { return E_NOTIMPL; }
    STDMETHODIMP GetClassID(CLSID*) override { return E_NOTIMPL; }
    STDMETHODIMP FindPin(LPCWSTR, IPin**) override { return E_NOTIMPL; }
    STDMETHODIMP QueryVendorInfo(LPWSTR*) override { return E_NOTIMPL; }
};

struct Factory : Immortal<IClassFactory> {
    explicit Factory(int camera) : number(camera) {}
    int number;

    STDMETHODIMP CreateInstance(IUnknown*, REFIID id, void** made) override {
        auto* camera = new Camera(number);
        camera->pin.busy = camera->has("busy");
        return camera->QueryInterface(id, made);
    }
    STDMETHODIMP LockServer(BOOL) override { return S_OK; }
};

}  // namespace

STDAPI DllGetClassObject(REFCLSID camera, REFIID, void** factory) {
    *factory = new Factory(camera.Data4[7]);
    return S_OK;
}
