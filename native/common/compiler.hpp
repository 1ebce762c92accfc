// All that the kernels need beyond standard C++20. GCC and Clang have it on every 64-bit platform; MSVC does not.
#pragma once

#include <cstdint>

#if !defined(__SIZEOF_INT128__) || defined(_MSC_VER)
#error "matchbound needs GCC or Clang for a 64-bit platform; on Windows, that is MinGW-w64"
#endif

// Marks a loop's function to be compiled for wider vectors too. The processor decides at run time, which takes glibc's
// loader. Clang cannot do this for templates.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define MATCHBOUND_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define MATCHBOUND_VECTORISED
#endif

// The same for loops on 64-bit integers, of which only AVX-512 takes a minimum in one step.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define MATCHBOUND_WIDELY_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define MATCHBOUND_WIDELY_VECTORISED MATCHBOUND_VECTORISED
#endif

// Stands before a loop in which no round reads what another has written.
#ifdef __clang__
#define MATCHBOUND_INDEPENDENT_ROUNDS
#else
#define MATCHBOUND_INDEPENDENT_ROUNDS _Pragma("GCC ivdep")
#endif

namespace matchbound {

using Wide = __int128;  // totals, and costs too large for 64 bits
using UnsignedWide = unsigned __int128;

// Arithmetic and comparisons work on each of the numbers. These may be read from any array of them.
using FourDoubles [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;
using EightFloats [[gnu::vector_size(32), gnu::aligned(4), gnu::may_alias]] = float;

inline bool sum_overflows(Wide a, Wide b, Wide& sum) {
  return __builtin_add_overflow(a, b, &sum);
}

inline bool product_overflows(Wide a, Wide b, Wide& product) {
  return __builtin_mul_overflow(a, b, &product);
}

// Asks for the address to be brought into the cache. It is always inlined, or GCC may drop it as having no effect.
[[gnu::always_inline]] inline void load_ahead(const void* address) {
  __builtin_prefetch(address);
}

}  // namespace matchbound
