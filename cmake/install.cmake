# The library, the Lua module, the generated files, what is installed where, and the Debian package.
include(GNUInstallDirs)
find_program(LUA_PROGRAM lua5.4 REQUIRED)

# The program, the library and the module share one build of the core. In the program, the linker
# turns this kind of thread-local access back into the cheapest.
set_target_properties(baton_core PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(baton_core PRIVATE -ftls-model=initial-exec)

# The library takes from the core what baton.h needs, and exports that alone. It is never unloaded,
# as a thread that is stuck in a model may outlive its simulation. vm/api/context.c counts on its
# folder, to find the program.
if(NOT BATON_FUZZ)
    add_library(baton_library SHARED vm/api/version.c)
    target_link_libraries(baton_library PRIVATE baton_core)
    file(STRINGS vm/api/baton.h functions REGEX "^BATON_API ")
    string(REGEX MATCHALL "baton_[a-z_]+\\(" functions "${functions}")
    list(TRANSFORM functions REPLACE "(.*)\\(" "LINKER:--require-defined=\\1")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS vm/api/baton.h)
    target_link_options(baton_library PRIVATE ${functions} LINKER:-z,nodelete LINKER:--as-needed
        LINKER:--version-script=${PROJECT_SOURCE_DIR}/vm/api/exports.map)
    set_target_properties(baton_library PROPERTIES OUTPUT_NAME baton VERSION ${PROJECT_VERSION}
        SOVERSION 0)
    configure_file(vm/api/baton.pc.in baton.pc @ONLY)
    install(TARGETS baton_library DESTINATION lib)
    install(FILES vm/api/baton.h DESTINATION include)
    install(FILES ${PROJECT_BINARY_DIR}/baton.pc DESTINATION lib/pkgconfig)
endif()

# The module takes Lua from its host, and is never unloaded, as its threads may outlive a state.
# Its folder is in Lua's path under both /usr and /usr/local; vm/api/context.c counts on it.
if(NOT sanitizers AND NOT BATON_FUZZ)
    get_target_property(libraries baton_core LINK_LIBRARIES)
    list(REMOVE_ITEM libraries PkgConfig::LUA)
    add_library(baton_module MODULE vm/guest/luaopen.c)
    add_dependencies(baton_module baton_core)
    target_include_directories(baton_module PRIVATE ${LUA_INCLUDE_DIRS})
    target_link_libraries(baton_module PRIVATE $<TARGET_FILE:baton_core> ${libraries})
    target_link_options(baton_module PRIVATE -Wl,-z,nodelete -Wl,--exclude-libs,ALL)
    set_target_properties(baton_module PROPERTIES PREFIX "" OUTPUT_NAME baton)
    install(TARGETS baton_module DESTINATION lib/lua/5.4)
endif()
install(TARGETS baton DESTINATION bin)

# generate(FILE DESTINATION SCRIPT ARGUMENT...) writes FILE with share/generate/SCRIPT.lua.
set(generators ${PROJECT_SOURCE_DIR}/share/generate)
set(generated ${PROJECT_BINARY_DIR}/share)
file(MAKE_DIRECTORY ${generated})
function(generate file destination script)
    add_custom_command(OUTPUT ${generated}/${file}
        COMMAND ${LUA_PROGRAM} -E ${script}.lua ${generated}/${file} ${ARGN}
        DEPENDS ${generators}/${script}.lua ${generators}/help.lua ${ARGN}
        WORKING_DIRECTORY ${generators} VERBATIM)
    string(MAKE_C_IDENTIFIER ${file} id)
    add_custom_target(generate_${id} ALL DEPENDS ${generated}/${file})
    install(FILES ${generated}/${file} DESTINATION ${destination})
endfunction()

# Debian's zsh looks in one folder under /usr, and in another under /usr/local.
install(CODE [[
    set(zsh_folder site-functions)
    if(CMAKE_INSTALL_PREFIX MATCHES "/usr/?$")
        set(zsh_folder vendor-completions)
    endif()]])

set(data ${CMAKE_INSTALL_DATADIR})
set(program $<TARGET_FILE:baton>)
file(GLOB annotated CONFIGURE_DEPENDS stdlib/lua/*.lua stdlib/mabl/*.d.lua fmi/scenario/*.def)
generate(baton.1.gz ${CMAKE_INSTALL_MANDIR}/man1 manual ${program})
generate(baton.bash ${data}/bash-completion/completions bash ${program})
generate(_baton ${data}/zsh/\${zsh_folder} zsh ${program})
generate(baton.fish ${data}/fish/vendor_completions.d fish ${program})
generate(baton.lua ${data}/baton/luals annotations ${annotated})
install(DIRECTORY share/vim/ DESTINATION ${data}/vim/vimfiles)
install(DIRECTORY share/vscode DESTINATION ${data}/baton)

# The pages and examples lie as in the source, so that their links hold.
set(pages ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${pages})
install(DIRECTORY docs DESTINATION ${pages})
install(DIRECTORY examples DESTINATION ${pages} USE_SOURCE_PERMISSIONS
    REGEX "\\.(fmu|csv|journal|sweep|svg)$|/(transfer|__pycache__)$" EXCLUDE)
install(DIRECTORY ${PROJECT_BINARY_DIR}/examples DESTINATION ${pages} FILES_MATCHING PATTERN *.fmu
    REGEX "\\.unpacked$|/(CMakeFiles|describers)$" EXCLUDE)
install(PROGRAMS scripts/broker DESTINATION ${pages}/scripts)
install(FILES scripts/common.sh DESTINATION ${pages}/scripts)

# dygraphs' licence asks that its notice go with every copy.
file(READ share/copyright copyright)
find_file(DYGRAPHS_NOTICE NAMES LICENSE.txt copyright PATHS ${DYGRAPHS}
    /usr/share/doc/libjs-dygraphs NO_DEFAULT_PATH)
if(DYGRAPHS_NOTICE)
    file(READ ${DYGRAPHS_NOTICE} notice)
    string(APPEND copyright "\nIts notice, as it came with that copy:\n\n${notice}")
endif()
file(WRITE ${generated}/copyright "${copyright}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS share/copyright)
install(FILES ${generated}/copyright DESTINATION ${pages})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "Baton maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "FMI co-simulation that can be changed while it runs")
set(CPACK_PACKAGE_DESCRIPTION "\
Baton is an interpreted co-simulation language for digital twins. A script in
MaBL or Lua wires FMI models together, and another can add or swap models in
the running simulation.")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
    GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # which also has ldconfig run
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# dpkg-shlibdeps cannot see a library that is loaded on first use.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libcivetweb1, libedit2, libffi8, librabbitmq4")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libsundials-arkode5)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "lua5.4, gcc | c-compiler, graphviz, rabbitmq-server")
include(CPack)
