// CMake wants a source for the shared library. All of its code comes from the archive.
#include "../include/fosls.h"
