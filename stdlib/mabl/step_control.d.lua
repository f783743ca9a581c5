---@meta baton.step_control
-- The master's choice of step (step_control_module.c).

---@class baton.StepControl : userdata
---@field set fun(self, index: integer, signal: 1|2, value: number, ...: number?) And derivatives.
---@field choose fun(self, time: number, stop: number, allowed: number): number
---@field judge fun(self, can_retry: boolean): boolean, boolean, number Valid; shortened; to what.

---The items are `constrain` statements, each with its `count` of signals.
---@type fun(options: {least_step: number, most_step: number, step: number}): baton.StepControl
local new = nil
return new
