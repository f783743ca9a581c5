include(kit/kit.cmake)
include(pendulum/models.cmake)

foreach(model tank controller leak_detector leak_controller)
    add_fmu(water-tank/${model} SOURCE water-tank/models/${model}.c)
endforeach()

include(rosace/models.cmake)
