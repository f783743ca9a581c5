-- MaBL's modules that write: DataWriter, CSV, Logger and ConsolePrinter.
local core = require "baton.core"
local outputs = require "baton.outputs"
local runtime = require "baton.mabl_runtime"

local modules = {}
local fail, given = runtime.fail, core.overrides()

---@param value any
---@return string
local function java_text(value)
    return math.type(value) == "float" and core.real_text(value, true) or runtime.text(value)
end

---As in the results file, so that no spreadsheet takes it for a formula.
---@param text string
---@return string
local function quoted(text)
    return (text:find "^[=+@\t\r-]" and "\"'" or '"') .. text:gsub('"', '""') .. '"'
end

---A CSV file, each row of which is written at once, so that a crash loses none.
---@class baton.TableWriter
---@field path string?
---@field file file*?
---@field width integer? Of the header, less the time.
---@field chosen integer[] The columns that are written.
local TableWriter = {}
TableWriter.__index = TableWriter

---@param path string? Nil to write nothing.
---@return baton.TableWriter
local function open_table(path)
    local file, why = io.stdout, nil
    if path and path ~= "-" then
        file, why = io.open(path, "w")
    end
    local _ = file or fail("cannot write %s", why)
    return setmetatable({ path = path, file = path and file, chosen = {} }, TableWriter)
end

---@param cells string[]
function TableWriter:write(cells)
    if io.type(self.file) == "closed file" then
        fail("%s has been closed", self.path)
    end
    local ok, why = self.file:write(table.concat(cells, ",") .. "\n")
    if ok then
        ok, why = self.file:flush()
    end
    local _ = ok or fail("cannot write %s: %s", self.path, why)
end

---@param names string[]
---@param filter string[]? If it has any, only those are written.
function TableWriter:writeHeader(names, filter)
    local cells, is_wanted = { "time" }, {}
    for _, name in ipairs(filter or {}) do
        is_wanted[name] = true
    end
    self.width, self.chosen = #names, {}
    for index = 1, #names do
        local name = names[index]
        if is_wanted[name] or next(is_wanted) == nil then
            self.chosen[#self.chosen + 1] = index
            cells[#cells + 1] = (name:find '[,;"\r\n]' or name:find "^[=+@\t-]") and quoted(name)
                or name
        end
    end
    local _ = self.file and self:write(cells)
end

---@param time number
---@param values table
function TableWriter:writeRow(time, values)
    if #values ~= self.width then
        fail("this row has %d values, and the header has %d names", #values, self.width or 0)
    elseif not self.file then
        return
    end
    local cells = { core.real_text(time, true) }
    for place, index in ipairs(self.chosen) do
        local value = values[index]
        cells[place + 1] = type(value) == "string" and quoted(value) or java_text(value)
    end
    self:write(cells)
end

function TableWriter:close()
    local _ = self.file ~= io.stdout and io.type(self.file) == "file" and self.file:close()
end

---@return table
function modules.DataWriter()
    local writer, tables = {}, {}
    function writer.writeHeader(_, names)
        tables[#tables + 1] = open_table(outputs.next_path())
        tables[#tables]:writeHeader(names, given.columns)
        return tables[#tables]
    end
    function writer.writeDataPoint(_, file, time, values)
        file:writeRow(time, runtime.flatten(values))
    end
    function writer.close()
        for _, file in ipairs(tables) do
            file:close()
        end
    end
    return writer
end

---@return table
function modules.CSV()
    return {
        open = function(_, path)
            return open_table(path)
        end,
        close = function(_, file)
            file:close()
            return file
        end,
    }
end

---@param flags string
---@param kind string
---@param value any
---@return string
local function convert(flags, kind, value)
    local ok, text = false, nil
    if type(value) == "number" and kind:find "[feEgdxXo]" then
        ok, text = pcall(string.format, "%" .. flags .. kind, value)
    end
    text = ok and text or kind == "S" and java_text(value):upper() or java_text(value)
    local padding = (" "):rep(math.min(tonumber(flags:match "^[-+0]*(%d*)") or 0, 1000) - #text)
    return flags:find "^%-" and text .. padding or padding .. text
end

---As Java's, but a value that does not suit its letter is shown as it is.
---@param format string
---@param values table
---@return string
local function java_format(format, values)
    local used = 0
    return (
        format:gsub("%%([-+,.$%d]*)([%a%%])", function(flags, kind)
            if kind == "%" or kind == "n" then
                return kind == "n" and "\n" or "%"
            end
            local index = tonumber(flags:match "^(%d+)%$")
            used = used + (index and 0 or 1)
            if values[index or used] == nil then
                fail("the format has more places than the %d values given", #values)
            end
            return convert(flags:gsub("^%d+%$", ""):gsub(",", ""), kind, values[index or used])
        end)
    )
end

local LEVELS = { [0] = "trace: ", "debug: ", "", "warning: ", "error: " }

---@return table
function modules.Logger()
    return {
        log = function(_, level, format, values)
            if level >= 2 or given.shows_all_logs then
                core.say((LEVELS[level] or "") .. java_format(format, values))
            end
        end,
    }
end

---@return table
function modules.ConsolePrinter()
    return {
        print = function(_, format, values)
            io.stdout:write(java_format(format, values)):flush()
        end,
        println = function(_, format, values)
            io.stdout:write(java_format(format, values), "\n"):flush()
        end,
    }
end

return modules
