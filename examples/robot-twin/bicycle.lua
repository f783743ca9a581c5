-- A vehicle as a bicycle: one steered wheel in front of one driven wheel.
return {
    about = "A kinematic bicycle",
    inputs = { steering = { start = 0, unit = "rad" } },
    outputs = { x = 0, y = 0, heading = 0 },
    parameters = { speed = 0.16, wheelbase = 0.2 },
    step = function(self, step)
        self.heading = self.heading + step * self.speed / self.wheelbase * math.tan(self.steering)
        self.x = self.x + step * self.speed * math.cos(self.heading)
        self.y = self.y + step * self.speed * math.sin(self.heading)
    end,
}
