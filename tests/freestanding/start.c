// All that a freestanding program on x86-64 Linux supplies: an entry, an exit, and the memory
// functions that any compiler may call.
#include <stddef.h>

int run(void);

_Noreturn void leave(int status) {
  for (;;) __asm__ volatile("syscall" : : "a"(60), "D"(status));
}

__attribute__((force_align_arg_pointer)) void _start(void) { leave(run()); }

// The host's precompiled `core` names these, but a program that never unwinds never calls them.
void rust_eh_personality(void) { leave(4); }
void _Unwind_Resume(void) { leave(4); }

void* memmove(void* to, const void* from, size_t size) {
  for (size_t i = 0; i < size; ++i) {
    const size_t at = to < from ? i : size - 1 - i;
    ((char*)to)[at] = ((const char*)from)[at];
  }
  return to;
}

void* memcpy(void* to, const void* from, size_t size) { return memmove(to, from, size); }

void* memset(void* to, int byte, size_t size) {
  while (size--) ((char*)to)[size] = (char)byte;
  return to;
}

int memcmp(const void* a, const void* b, size_t size) {
  int difference = 0;
  for (size_t i = 0; i < size && !difference; ++i)
    difference = ((const unsigned char*)a)[i] - ((const unsigned char*)b)[i];
  return difference;
}

int bcmp(const void* a, const void* b, size_t size) { return memcmp(a, b, size); }
