ringdaq_sources(sources)
add_library(ringdaq_io STATIC ${sources})
target_link_libraries(ringdaq_io PUBLIC ringdaq_kernels)

# A calibrated value must be rounded as JavaScript rounds it: after the product, and after the sum.
if(NOT MSVC)
  target_compile_options(ringdaq_io PRIVATE -ffp-contract=off)
endif()
