cmake_minimum_required(VERSION 3.18...4.0)
project(matchbound LANGUAGES CXX)

if(MSVC)
  message(FATAL_ERROR "matchbound needs 128-bit integers, which Visual C++ and its library lack. "
    "Use MinGW-w64: put its g++ on the PATH, and set CXX=g++ and CMAKE_GENERATOR=Ninja.")
endif()

option(MATCHBOUND_WERROR "Treat compiler warnings as errors" OFF)
option(MATCHBOUND_SANITIZE "Build with AddressSanitizer, UBSan, assertions and a count of the work" OFF)
# Large units make a first build quick. Whoever has a compiler cache gains more from small ones.
string(COMPARE EQUAL "${CMAKE_CXX_COMPILER_LAUNCHER}" "" has_no_cache)
option(MATCHBOUND_UNITY "Compile the kernels in a few large units" ${has_no_cache})

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(MINGW)
  add_compile_definitions(MS_WIN64=)  # The headers of older Pythons define it only for Visual C++.
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} native/*.cpp)
list(REVERSE sources)  # native/relax takes the longest, so it starts first.
# NOMINSIZE: nanobind would otherwise optimise the kernels for size. STABLE_ABI takes effect from Python 3.12 on.
nanobind_add_module(_matchbound_native NOMINSIZE STABLE_ABI NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_matchbound_native PRIVATE Threads::Threads)
target_include_directories(_matchbound_native PRIVATE native)
# A fused multiply-add rounds once where x86-64 rounds twice, and would send a search on ARM another way.
target_compile_options(_matchbound_native PRIVATE -ffp-contract=off)
if(MINGW)
  target_link_options(_matchbound_native PRIVATE -static)  # Users do not have MinGW's own libraries.
  target_compile_options(_matchbound_native PRIVATE -Wa,-mbig-obj)
endif()

# nanobind's own library holds no kernel, and each of its files is mostly headers. In old versions those lack guards.
foreach(library nanobind-static nanobind-static-abi3)
  if(TARGET ${library})
    if(nanobind_VERSION VERSION_GREATER_EQUAL 3)
      set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    endif()
    nanobind_opt_size(${library})
  endif()
endforeach()
if(TARGET nanobind-static-abi3)
  # nanobind uses stderr, which neither libc++ nor the stable ABI's headers declare for it.
  target_compile_options(nanobind-static-abi3 PUBLIC -include cstdio)
endif()

# The files of a unit share their templates, which are then compiled once. So names in anonymous namespaces must differ
# from file to file.
function(compile_together unit folders)
  list(FILTER sources INCLUDE REGEX "/(${folders})/")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endfunction()
set_target_properties(_matchbound_native PROPERTIES UNITY_BUILD ${MATCHBOUND_UNITY} UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP rest)
compile_together(flows "assignment|charge|flow|matching|pairing|rerouting")

if(MATCHBOUND_SANITIZE)
  # The checks left out are slow to compile, and AddressSanitizer reports the accesses that they guard against.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=null,object-size,vptr -fno-sanitize-recover=all)
  # These passes are slow on instrumented code, and gain it little.
  set(passes -O1 -fno-inline-functions-called-once -fno-tree-pta -fno-ipa-modref -fno-tree-dse -fno-dse
    -fno-forward-propagate -fno-tree-loop-optimize -fno-move-loop-invariants -fno-if-conversion -fno-if-conversion2)
  target_compile_options(_matchbound_native PRIVATE ${sanitizers} -fsanitize-coverage=trace-pc ${passes} -g1)
  target_compile_definitions(_matchbound_native PRIVATE MATCHBOUND_SANITIZED _GLIBCXX_ASSERTIONS)
  target_link_options(_matchbound_native PRIVATE ${sanitizers})
  set_source_files_properties(native/common/block_counter.cpp PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=all;-fno-sanitize-coverage=trace-pc" SKIP_UNITY_BUILD_INCLUSION ON)
else()
  # Two units are the least work in all. Four end sooner only if each has a core.
  cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
  if(cores GREATER_EQUAL 4)
    compile_together(assignments "assignment|rerouting")
    compile_together(rows "binary|columns|generalized|packing")
  endif()
  target_compile_options(_matchbound_native PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${MATCHBOUND_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # These passes take long, and gain the kernels little. Those that inline or work on loops are worth their time.
    target_compile_options(_matchbound_native PRIVATE
      -fno-ipa-cp -fno-ipa-cp-clone -fno-ipa-icf -fno-ipa-modref -fno-ipa-sra -fno-partial-inlining -fno-devirtualize
      -fno-split-paths -fno-split-loops -fno-tree-tail-merge -fno-crossjumping -fno-gcse -fno-rerun-cse-after-loop
      -fno-schedule-insns2)
    # GCC collects no garbage below half a gigabyte, which a large unit reaches in any case.
    target_compile_options(_matchbound_native PRIVATE --param=ggc-min-heapsize=500000)
  endif()
endif()

install(TARGETS _matchbound_native LIBRARY DESTINATION .)
install(FILES native/_matchbound_native.pyi DESTINATION .)
