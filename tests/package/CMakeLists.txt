# A consumer of fosls. It fetches FOSLS_URL if that is set, or else finds the installed package.
cmake_minimum_required(VERSION 3.20)
project(consumer ${LANGUAGE})

if(FOSLS_URL)
  include(FetchContent)
  # Old dates let Cargo reuse what it has built from the same sources in CARGO_TARGET_DIR.
  FetchContent_Declare(fosls GIT_REPOSITORY ${FOSLS_URL} GIT_TAG main
    PATCH_COMMAND find . -type f -exec touch -t 200001010000 {} +)
  FetchContent_MakeAvailable(fosls)
else()
  find_package(fosls 0.1 REQUIRED)
endif()

if(LANGUAGE STREQUAL C)
  add_executable(consumer consumer.c)
else()
  add_executable(consumer consumer.cpp)
endif()
target_link_libraries(consumer PRIVATE fosls::fosls)
