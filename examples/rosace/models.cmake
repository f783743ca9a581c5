foreach(model pilot engine elevator dynamics filter command monitor wiring)
    add_fmu(rosace/${model} SOURCE rosace/models/${model}.c)
endforeach()
