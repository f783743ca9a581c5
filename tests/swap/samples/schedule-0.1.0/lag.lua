return {
    inputs = { u = 0, n = 0 },
    outputs = { y = 1, count = 0 },
    step = function(self, h)
        self.y = self.y + h * (self.n - self.u - self.y)
        self.count = self.count + 1
    end,
}
