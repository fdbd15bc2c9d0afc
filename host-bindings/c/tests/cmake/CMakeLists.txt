# Builds the host HOST, which includes the header of PROGRAM, against each installed library.
cmake_minimum_required(VERSION 3.13)
project(sump C)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)

find_package(cellr 0.1 REQUIRED)
add_custom_command(OUTPUT pump.h COMMAND cellr::cli header "${PROGRAM}" > pump.h DEPENDS "${PROGRAM}")

foreach(library cellr static)
  add_executable(sump-${library} "${HOST}" pump.h)
  target_include_directories(sump-${library} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(sump-${library} PRIVATE cellr::${library})
endforeach()
