# A target of its own, so that make can compile it before the other folders are done.
ringdaq_sources(sources)
add_library(ringdaq_binding OBJECT ${sources})
target_include_directories(ringdaq_binding SYSTEM PRIVATE ${CMAKE_JS_INC})

# An exception raised while a worker is being terminated cannot be thrown, and must not be fatal.
target_compile_definitions(ringdaq_binding PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS
                           NODE_ADDON_API_DISABLE_DEPRECATED NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

add_library(ringdaq SHARED ${CMAKE_JS_SRC})
set_target_properties(ringdaq PROPERTIES PREFIX "" SUFFIX ".node" NO_SONAME ON)
target_link_libraries(ringdaq PRIVATE ringdaq_binding ringdaq_io ringdaq_c_api ${CMAKE_DL_LIBS}
                      ${CMAKE_JS_LIB})

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(ringdaq PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

if(RINGDAQ_STATIC_CXX)
  target_link_options(ringdaq PRIVATE -static-libstdc++ -Wl,--gc-sections)
endif()

if(RINGDAQ_OLD_GLIBC)
  add_subdirectory(../release ../release)
  target_link_libraries(ringdaq PRIVATE ringdaq_old_glibc)
endif()

if(MSVC AND CMAKE_JS_NODELIB_DEF)
  execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF} /out:${CMAKE_JS_NODELIB_TARGET}
                  ${CMAKE_STATIC_LINKER_FLAGS})
elseif(MINGW)
  # Users have none of MinGW's DLLs, and MinGW has no import library for node.exe.
  set(node_library ${CMAKE_CURRENT_BINARY_DIR}/libnode.a)
  execute_process(COMMAND ${CMAKE_DLLTOOL} -d ${CMAKE_JS_NODELIB_DEF} -l ${node_library})
  target_link_libraries(ringdaq PRIVATE -static ${node_library})
endif()
