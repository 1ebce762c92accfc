// The facts about 64-bit Windows that Python's headers ask for. Only windows.sh uses this file.
#pragma once

#define MS_WINDOWS
#define MS_WIN32
#define NT_THREADS
#define Py_ENABLE_SHARED
#define HAVE_DECLSPEC_DLL
#define HAVE_ERRNO_H
#define HAVE_SSIZE_T 1
#define HAVE_STDDEF_H
#define HAVE_SYS_STAT_H
#define SIZEOF_INT 4
#define SIZEOF_LONG 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define SIZEOF_WCHAR_T 2
