cmake_minimum_required(VERSION 3.16)
project(tf2_msgs)
set(further_dependencies geometry_msgs)
include(../messages.cmake)
