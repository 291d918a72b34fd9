/* The least of Microsoft's msvcrt.lib that C programs and Rust's standard library need, for the stage msvc. */
#include <stdlib.h>
#include <windows.h>

#pragma comment(lib, "ucrt")
#pragma comment(lib, "kernel32")

/* Every object that computes with real numbers refers to this. */
int _fltused;

/* Rust throws its panics as C++ exceptions, whose descriptors point to the virtual table of std::type_info. */
const void *const type_info_table __asm__("??_7type_info@@6B@") = NULL;

/* The loader copies what lies between these two for each thread. */
ULONG _tls_index;
__attribute__((section(".tls"))) char _tls_start = 0;
__attribute__((section(".tls$ZZZ"))) char _tls_end = 0;
const IMAGE_TLS_DIRECTORY _tls_used = {
    .StartAddressOfRawData = (ULONG_PTR)&_tls_start,
    .EndAddressOfRawData = (ULONG_PTR)&_tls_end,
    .AddressOfIndex = (ULONG_PTR)&_tls_index,
};

BOOL WINAPI _DllMainCRTStartup(HINSTANCE library, DWORD reason, void *reserved) {
    (void)library, (void)reason, (void)reserved;
    return TRUE;
}

/* Weak, since a DLL has none. */
__attribute__((weak)) int main(int count, char **arguments);
int _configure_narrow_argv(int mode);

void mainCRTStartup(void) {
    enum { WITHOUT_WILDCARDS = 1 };
    _configure_narrow_argv(WITHOUT_WILDCARDS);
    exit(main(__argc, __argv));
}
