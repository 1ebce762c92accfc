// Marks a loop's function to be compiled for wider vectors too. The processor decides at run time.
#pragma once

#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__SANITIZE_ADDRESS__)
#define MATCHBOUND_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define MATCHBOUND_VECTORISED
#endif
