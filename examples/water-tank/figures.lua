-- The figures for a sweep of mitigated.mabl.
local figures = {}

---The water that left while the valve was open unasked, in metres of level.
---@param results table<string, number[]>
---@return number
function figures.water_lost(results)
    local time, level, inflow = results.time, results["tank.level"], results["tank.inflow"]
    local asked, opened = results["controller.valve"], results["tank.valvecontrol"]
    local lost = 0
    for row = 2, #time do
        if opened[row] == 1 and asked[row - 1] == 0 then
            local came_in = inflow[row] * (time[row] - time[row - 1])
            lost = lost + came_in - (level[row] - level[row - 1])
        end
    end
    return lost
end

return figures
