# cmake -S examples -B sample-build -Dfrailcop_DIR="$(frailcop config --cmakedir)"
cmake_minimum_required(VERSION 3.15)
project(sample C)

find_package(frailcop 0.1 REQUIRED)
add_executable(sample sample.c)
target_link_libraries(sample PRIVATE frailcop::frailcop)
