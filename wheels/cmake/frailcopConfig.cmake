# find_package(frailcop) gives the target frailcop::frailcop.
get_filename_component(_frailcop_root "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET frailcop::frailcop)
  add_library(frailcop::frailcop SHARED IMPORTED)
  set_target_properties(frailcop::frailcop PROPERTIES
    IMPORTED_LOCATION "${_frailcop_root}/lib/@LIBRARY@"
    INTERFACE_INCLUDE_DIRECTORIES "${_frailcop_root}/include")
  if(WIN32)
    set_target_properties(frailcop::frailcop PROPERTIES
      IMPORTED_IMPLIB "${_frailcop_root}/lib/frailcop.lib")
  endif()
endif()
unset(_frailcop_root)
