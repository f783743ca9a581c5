cmake_minimum_required(VERSION 3.21)
project(baton VERSION 0.1.0 LANGUAGES C)

option(BATON_SANITIZE "Build the program with AddressSanitizer and UBSan" OFF)
option(BATON_SANITIZE_THREADS "Build the program with ThreadSanitizer" OFF)
option(BATON_FUZZ "Build the libFuzzer targets; needs clang" OFF)
option(BATON_WERROR "Make warnings errors" OFF)
option(BATON_TESTS "Build the tests' programs and models, and the benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# No fused multiply-add, so that results are the same on every processor.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
    -ffp-contract=off $<$<BOOL:${BATON_WERROR}>:-Werror>)
add_compile_definitions(_GNU_SOURCE)
include_directories(${PROJECT_SOURCE_DIR})

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(LUA REQUIRED IMPORTED_TARGET lua5.4)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET libuv libzip expat jansson nettle libedit
    librabbitmq libffi)
find_library(CIVETWEB civetweb REQUIRED)

file(GLOB_RECURSE modules CONFIGURE_DEPENDS stdlib/*.lua vm/*.lua)
list(FILTER modules EXCLUDE REGEX "\\.d\\.lua$")
add_executable(embed cmake/embed.c)
target_link_libraries(embed PRIVATE PkgConfig::LUA)
add_custom_command(OUTPUT embedded.c COMMAND embed embedded.c EMBEDDED_MODULES ${modules}
    DEPENDS embed ${modules})

find_path(DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)
set(page body.html style.css dom.js source.js story.js plots.js graph.js panels.js main.js)
list(TRANSFORM page PREPEND ${PROJECT_SOURCE_DIR}/stdlib/web/page/)
list(PREPEND page ${DYGRAPHS}/dygraph.min.js ${DYGRAPHS}/dygraph.min.css)
add_custom_command(OUTPUT embedded_page.c COMMAND embed embedded_page.c EMBEDDED_PAGE ${page}
    DEPENDS embed ${page})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS base/*.c fmi/*.c swap/*.c stdlib/*.c vm/*.c)
list(FILTER sources EXCLUDE REGEX "/vm/(api/version|cli/main|guest/luaopen|host/ending_guard)\\.c$")
add_library(baton_core STATIC ${sources} embedded.c embedded_page.c)
# No library, nor any FMU, may find one of our names in place of its own.
set_target_properties(baton_core PROPERTIES C_VISIBILITY_PRESET hidden)
target_compile_definitions(baton_core PUBLIC BATON_VERSION="${PROJECT_VERSION}")
target_link_libraries(baton_core PUBLIC PkgConfig::LUA PkgConfig::LIBRARIES Threads::Threads
    ${CIVETWEB} ${CMAKE_DL_LIBS} m) # libm also serves the FMUs that call it without linking it
if(BATON_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
elseif(BATON_SANITIZE_THREADS)
    set(sanitizers -fsanitize=thread)
endif()
if(sanitizers)
    target_compile_options(baton_core PUBLIC ${sanitizers} -fno-omit-frame-pointer)
    target_link_options(baton_core PUBLIC ${sanitizers})
endif()

if(BATON_FUZZ)
    target_compile_options(baton_core PUBLIC -fsanitize=fuzzer-no-link)
endif()

add_executable(baton vm/cli/main.c vm/host/ending_guard.c)
target_link_libraries(baton PRIVATE baton_core)
foreach(symbol exit chdir fchdir) # see vm/host/ending_guard.c
    target_link_options(baton PRIVATE -Wl,--export-dynamic-symbol=${symbol})
endforeach()

add_subdirectory(examples)
include(cmake/install.cmake)
if(BATON_TESTS)
    add_subdirectory(tests)
endif()
