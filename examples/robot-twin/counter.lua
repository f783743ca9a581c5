-- Stands in for a controller: its command is the number of steps that it has taken.
return {
    outputs = { count = { type = "int" } },
    step = function(self)
        self.count = self.count + 1
    end,
}
