# Draco has only a C++ interface, so one file is C++. Everything is still linked as C, with HLOD_CXX_RUNTIME, so
# that a project that uses hlod needs no C++ of its own.
include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
    enable_language(CXX)
    set(HLOD_CXX_RUNTIME ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
    list(FILTER HLOD_CXX_RUNTIME INCLUDE REGEX "c\\+\\+")
    list(REMOVE_DUPLICATES HLOD_CXX_RUNTIME)
else()
    list(REMOVE_ITEM HLOD_READER_LIBRARIES draco)
    message(STATUS "Files that need draco will not be read. They need: g++")
endif()
