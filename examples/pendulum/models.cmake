foreach(model source feedforward integrator pendulum difference estimator gain sum)
    add_fmu(pendulum/${model} SOURCE pendulum/models/${model}.c)
endforeach()
