cmake_minimum_required(VERSION 3.18...4.0)
project(matchbound LANGUAGES CXX)

option(MATCHBOUND_WERROR "Treat compiler warnings as errors" OFF)
option(MATCHBOUND_SANITIZE "Build with AddressSanitizer, UBSan, assertions and a count of the work" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.cpp)
list(REVERSE sources)  # native/relax takes the longest, so it starts first.
# NOMINSIZE: nanobind would otherwise optimise the kernels for size.
nanobind_add_module(_matchbound_native NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
find_package(Threads REQUIRED)
target_link_libraries(_matchbound_native PRIVATE Threads::Threads)
target_include_directories(_matchbound_native PRIVATE native)

# nanobind's own library holds no kernel, and each of its files is mostly headers.
if(TARGET nanobind-static)
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  nanobind_opt_size(nanobind-static)
endif()

if(MATCHBOUND_SANITIZE)
  # The checks left out are slow to compile, and AddressSanitizer reports the accesses that they guard against.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=null,object-size,vptr -fno-sanitize-recover=all)
  # These passes are slow on instrumented code, and gain it little.
  set(passes -O1 -fno-inline-functions-called-once -fno-tree-pta -fno-ipa-modref -fno-tree-dse -fno-dse
    -fno-forward-propagate -fno-tree-loop-optimize -fno-move-loop-invariants -fno-if-conversion -fno-if-conversion2)
  target_compile_options(_matchbound_native PRIVATE ${sanitizers} -fsanitize-coverage=trace-pc ${passes} -g1)
  target_compile_definitions(_matchbound_native PRIVATE MATCHBOUND_SANITIZED _GLIBCXX_ASSERTIONS)
  target_link_options(_matchbound_native PRIVATE ${sanitizers})
  # In two large units, a template that many files use is instrumented twice at most. So names in anonymous
  # namespaces must differ from file to file.
  set_target_properties(_matchbound_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP searches)
  list(FILTER sources INCLUDE REGEX "/(assignment|charge|flow|matching|pairing)/[^/]+$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP flows)
  set_source_files_properties(native/common/block_counter.cpp PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=all;-fno-sanitize-coverage=trace-pc" SKIP_UNITY_BUILD_INCLUSION ON)
else()
  target_compile_options(_matchbound_native PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${MATCHBOUND_WERROR}>:-Werror>)
  # A compiler cache cannot share a precompiled header between checkouts.
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    target_precompile_headers(_matchbound_native PRIVATE native/common/python.hpp <algorithm> <cmath> <numeric> <queue>)
  endif()
endif()

install(TARGETS _matchbound_native LIBRARY DESTINATION .)
install(FILES native/_matchbound_native.pyi DESTINATION .)
