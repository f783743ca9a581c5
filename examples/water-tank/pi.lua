-- A controller that holds the level at a set point, by opening the valve part of the way.
return {
    about = "A PI level controller",
    inputs = { level = 0 },
    outputs = { valve = 0 },
    parameters = { setpoint = 1.4, gain = 2, reset_time = 1.5 },
    state = { integral = 0 },

    step = function(self, h)
        local excess = self.level - self.setpoint
        local wanted = self.gain * excess + self.integral
        self.valve = math.min(math.max(wanted, 0), 1)
        if wanted == self.valve then -- do not wind up against a valve that is at its stop
            self.integral = self.integral + self.gain * excess * h / self.reset_time
        end
    end,
}
