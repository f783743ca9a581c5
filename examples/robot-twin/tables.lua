-- Prints the columns of the paper's Tables 3 to 5, from the files that the experiments left here.

local STEP = 0.1

---@alias Row {time: number, lag: number, is_out: boolean, withheld: number}

---@param mode string
---@return Row[]
local function read_rows(mode)
    local rows = {}
    for line in io.lines(mode .. ".csv") do
        local time, lag, is_out, withheld = line:match "^([%d.]+),([^,]+),(%a+),.*,(%d+)$"
        rows[#rows + 1] = time
            and {
                time = time + 0,
                lag = lag + 0,
                is_out = is_out == "true",
                withheld = withheld + 0,
            }
    end
    return rows
end

---The longest spell out of sync is the one that the relay caused.
---@param rows Row[]
---@return integer first The first row that is out of sync.
---@return integer last The row that is back in sync.
local function find_spell(rows)
    local first, last, start = 1, 1, nil
    for index, row in ipairs(rows) do
        if start and (not row.is_out or index == #rows) and index - start > last - first then
            first, last = start, index
        end
        start = row.is_out and (start or index) or nil
    end
    return first, last
end

print "Messages (Tables 3 and 4)"
print "mode      generated  received  skipped  skipped (delay)  worst lag"
for _, mode in ipairs { "normal", "degraded", "drop" } do
    local rows, received, worst = read_rows(mode), 0, 0
    for line in io.lines(mode .. ".commands") do
        received = received + (line:find '"simstep"' and 1 or 0)
    end
    for _, row in ipairs(rows) do
        worst = math.max(worst, row.lag)
    end
    local first, last = find_spell(rows)
    local in_spell = rows[last].withheld - rows[math.max(first - 1, 1)].withheld
    local format = "%-9s %9d %9d %8d %16d %8.3f s"
    print(
        format:format(mode, #rows - 1, received, rows[#rows].withheld - in_spell, in_spell, worst)
    )
end

-- A row was reached at its time plus its lag.
local rows = read_rows "drop"
local first, last = find_spell(rows)
local period, done = rows[last].time - rows[first].time, last - first
local all = math.floor(period / STEP + 0.5)
local taken = (period + rows[last].lag - rows[first].lag) * 1000
local estimate = taken / done * all
print "\nCatching up after the drop (Table 5)"
print "period        steps done  all steps  sync time  time/step  estimated  saved     speedup"
local format = "%4.1f to %4.1f  %10d %10d %7.3f ms %7.3f ms %7.3f ms %6.3f ms %6.2f"
print(
    format:format(
        rows[first].time,
        rows[last].time,
        done,
        all,
        taken,
        taken / done,
        estimate,
        estimate - taken,
        all / done
    )
)
