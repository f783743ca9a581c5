# Tests written in C become programs named *.t, which speak TAP.
foreach(test base/numbers base/timestamps stdlib/history)
    string(MAKE_C_IDENTIFIER ${test} id)
    add_executable(${id} ${test}.c)
    target_link_libraries(${id} PRIVATE baton_core)
    set_target_properties(${id} PROPERTIES SUFFIX .t RUNTIME_OUTPUT_DIRECTORY unit)
endforeach()

add_executable(examples_kit examples/kit.c)
target_compile_options(examples_kit PRIVATE -Wno-missing-prototypes -Wno-missing-field-initializers)
target_link_libraries(examples_kit PRIVATE m)
set_target_properties(examples_kit PROPERTIES SUFFIX .t RUNTIME_OUTPUT_DIRECTORY unit)

# Each target is a seeded property test; with BATON_FUZZ it is also built for libFuzzer.
foreach(target mabl fault_expression)
    add_executable(property_${target} fuzz/${target}.c fuzz/property.c)
    target_link_libraries(property_${target} PRIVATE baton_core)
    set_target_properties(property_${target} PROPERTIES SUFFIX .t RUNTIME_OUTPUT_DIRECTORY unit)
    if(BATON_FUZZ)
        add_executable(fuzz_${target} fuzz/${target}.c)
        target_link_libraries(fuzz_${target} PRIVATE baton_core -fsanitize=fuzzer)
    endif()
endforeach()

foreach(model relay counter ramp busy)
    add_fmu(models/${model} SOURCE models/${model}.c)
endforeach()

foreach(model trivial quirky)
    add_fmu_library(${model} models/${model} ${model} models/${model}.c)
    set(description ${CMAKE_CURRENT_SOURCE_DIR}/models/${model}.xml)
    pack_fmu(models/${model} DEPENDS ${model} ${description} COMMAND ${CMAKE_COMMAND} -E copy
        ${description} models/${model}.unpacked/modelDescription.xml)
endforeach()
add_fmu_library(quirky_helper models/quirky libhelper models/quirky_helper.c)
set_target_properties(quirky_helper PROPERTIES NO_SONAME ON)
target_link_libraries(quirky PRIVATE -L$<TARGET_FILE_DIR:quirky_helper> -lhelper)
add_dependencies(quirky quirky_helper)

add_executable(hand_loop bench/hand_loop.c)
target_link_libraries(hand_loop PRIVATE ${CMAKE_DL_LIBS})

add_executable(bare_amqp bench/bare_amqp.c)
target_link_libraries(bare_amqp PRIVATE PkgConfig::LIBRARIES)

add_executable(reals bench/reals.c)
target_link_libraries(reals PRIVATE baton_core)
