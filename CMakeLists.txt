cmake_minimum_required(VERSION 3.18)

# Apple's C++ library has std::to_chars for floats from this version on. Must precede project().
set(CMAKE_OSX_DEPLOYMENT_TARGET 13.3 CACHE STRING "The oldest macOS that the addon runs on")

project(ringdaq LANGUAGES C CXX)

option(RINGDAQ_PORTABLE "Build the core from standard C++ alone: no memfd, no futex" OFF)
option(RINGDAQ_WERROR "Treat compiler warnings as errors" OFF)
option(RINGDAQ_TESTS "Build the C++ stress tests" OFF)
option(RINGDAQ_STATIC_CXX "Link the C++ library into the addon, as the prebuilt ones do" OFF)
option(RINGDAQ_OLD_GLIBC "Use nothing of glibc that is newer than 2.28" OFF)
set(RINGDAQ_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as thread or address,undefined")

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(RINGDAQ_PORTABLE ON)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# A folder is compiled as one file, several times faster. So names must be unique within it.
option(CMAKE_UNITY_BUILD "Compile each folder as one file" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Without this, make would compile no folder until those that it links to are done.
set(CMAKE_OPTIMIZE_DEPENDENCIES ON)

find_package(Threads REQUIRED)
link_libraries(Threads::Threads)
include_directories(native native/include)
add_compile_definitions(RINGDAQ_PORTABLE=$<BOOL:${RINGDAQ_PORTABLE}>)

if(WIN32)
  add_compile_definitions(NOMINMAX WIN32_LEAN_AND_MEAN)
endif()

if(MSVC)
  add_compile_options(/W3 /EHsc /utf-8)
else()
  add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                      $<$<BOOL:${RINGDAQ_WERROR}>:-Werror>)
endif()

if(RINGDAQ_SANITIZE)
  add_compile_options(-fsanitize=${RINGDAQ_SANITIZE} -fno-sanitize-recover=all -g -O1)
  add_link_options(-fsanitize=${RINGDAQ_SANITIZE})
endif()

# The sources of the current folder. A *_linux.cpp and its *_portable.cpp twin implement one header.
function(ringdaq_sources result)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  if(RINGDAQ_PORTABLE)
    list(FILTER sources EXCLUDE REGEX "_linux(_test)?\\.cpp$")
  else()
    list(FILTER sources EXCLUDE REGEX "_portable(_test)?\\.cpp$")
  endif()
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

add_subdirectory(native/core)
add_subdirectory(native/c_api)
add_subdirectory(native/kernels)
add_subdirectory(native/io)

if(CMAKE_JS_VERSION)
  add_subdirectory(native/binding)
endif()

if(RINGDAQ_TESTS)
  enable_testing()
  add_subdirectory(test/native)
endif()
