include(kit/kit.cmake)

foreach(model tank controller leak_detector leak_controller)
    add_fmu(water-tank/${model} SOURCE water-tank/models/${model}.c)
endforeach()
