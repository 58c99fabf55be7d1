ringdaq_sources(sources)
add_library(ringdaq_kernels STATIC ${sources})
target_link_libraries(ringdaq_kernels PUBLIC ringdaq_core)

# Each of these compiles the same loops for another vector level.
file(GLOB levels loops_*.cpp)
set_source_files_properties(${levels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(NOT MSVC)
  # A multiplication is fused with an addition only where the code says so. Nobody reads the
  # floating-point exception flags, and loops with comparisons vectorise only if that is known.
  target_compile_options(ringdaq_kernels PRIVATE -ffp-contract=off -fno-trapping-math)

  # These only set up and finish the loops: -O3 would make them slower to build, not faster to run.
  set_source_files_properties(edges.cpp stats.cpp PROPERTIES COMPILE_OPTIONS
                              $<$<CONFIG:Release>:-O2>)
  if(RINGDAQ_SANITIZE)
    target_compile_options(ringdaq_kernels PRIVATE -g1)  # a report needs only line numbers
  endif()

  # Only these two files may use instructions that some x86-64 processors lack.
  set(avx2 -mavx2 -mfma)
  set(avx512 -mavx512f -mavx512bw -mavx512dq -mavx512vl)
  set(processors ${CMAKE_SYSTEM_PROCESSOR})
  if(APPLE AND CMAKE_OSX_ARCHITECTURES)
    set(processors ${CMAKE_OSX_ARCHITECTURES})
  endif()
  foreach(level avx2 avx512)
    if(MINGW)
      # On Windows, GCC aligns the stack to 16 bytes only, yet spills wider vectors as if aligned.
      list(APPEND ${level} -Wa,-muse-unaligned-vector-move)
    endif()
    if(NOT processors MATCHES "x86_64|amd64|AMD64")
      continue()
    elseif(processors MATCHES "arm64")  # a universal binary for macOS
      list(TRANSFORM ${level} PREPEND "-Xarch_x86_64 ")
    endif()
    list(JOIN ${level} " " flags)
    set_source_files_properties(loops_${level}.cpp PROPERTIES COMPILE_FLAGS "${flags}")
  endforeach()
endif()
