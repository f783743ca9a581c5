# pack_fmu(FOLDER/NAME DEPENDS ...) zips the folder NAME.unpacked into NAME.fmu.
function(pack_fmu path)
    set(base ${CMAKE_CURRENT_BINARY_DIR}/${path})
    string(MAKE_C_IDENTIFIER ${path} id)
    add_custom_command(OUTPUT ${base}.fmu ${ARGN}
        COMMAND ${CMAKE_COMMAND} -E chdir ${base}.unpacked ${CMAKE_COMMAND} -E tar cf ${base}.fmu
            --format=zip "--mtime=2000-01-01 00:00:00 UTC" modelDescription.xml binaries
        VERBATIM)
    add_custom_target(${id}_fmu ALL DEPENDS ${base}.fmu)
endfunction()

# add_fmu_library(TARGET FOLDER/NAME LIBRARY_NAME SOURCES...) builds a library into that folder.
function(add_fmu_library target path name)
    add_library(${target} SHARED ${ARGN})
    target_compile_options(${target} PRIVATE -fvisibility=hidden -Wno-missing-prototypes
        -Wno-missing-field-initializers)
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name} SKIP_BUILD_RPATH ON
        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${path}.unpacked/binaries/linux64)
endfunction()

# add_fmu(FOLDER/NAME SOURCE model.c [DEFINES ...] [LIBRARIES ...]) makes FOLDER/NAME.fmu.
function(add_fmu path)
    cmake_parse_arguments(FMU "" "SOURCE" "DEFINES;LIBRARIES" ${ARGN})
    get_filename_component(name ${path} NAME)
    get_filename_component(model ${FMU_SOURCE} NAME_WE)
    string(MAKE_C_IDENTIFIER ${path} id)
    string(UUID guid NAMESPACE 6ba7b811-9dad-11d1-80b4-00c04fd430c8 NAME baton/${model} TYPE SHA1)
    add_fmu_library(${id} ${path} ${name} ${FMU_SOURCE} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/fmi2.c)
    add_executable(${id}_describe ${FMU_SOURCE} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/fmi2.c ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/describe.c)
    target_compile_options(${id}_describe PRIVATE -O0 -Wno-missing-prototypes
        -Wno-missing-field-initializers)
    set_target_properties(${id}_describe PROPERTIES RUNTIME_OUTPUT_DIRECTORY describers)
    foreach(target ${id} ${id}_describe)
        target_compile_definitions(${target} PRIVATE KIT_NAME="${name}" KIT_GUID="{${guid}}"
            ${FMU_DEFINES})
        target_link_libraries(${target} PRIVATE m ${FMU_LIBRARIES})
    endforeach()
    pack_fmu(${path} DEPENDS ${id} ${id}_describe
        COMMAND ${id}_describe > ${CMAKE_CURRENT_BINARY_DIR}/${path}.unpacked/modelDescription.xml)
endfunction()
