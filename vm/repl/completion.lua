-- What the word before the cursor could become.
local commands = require "baton.prompt_commands"
local core = require "baton.core"
local draft = require "baton.draft"
local handles = require "baton.handles"

local completion = {}

---@param names string[]
---@param fields table
---@param before string?
---@param after string?
local function add_keys(names, fields, before, after)
    for key in next, fields do
        if type(key) == "string" then
            names[#names + 1] = (before or "") .. key .. (after or "")
        end
    end
end

---@param word string
---@return string[]
local function paths(word)
    local folder = word:match "^.*/" or ""
    local names = core.folder_names((folder:find "^/" and "" or commands.folder) .. folder .. ".")
    for index, name in ipairs(names) do
        names[index] = folder .. name
    end
    return names
end

---@param owner string
---@return string[]
local function members(owner)
    local names, model_type = {}, handles.type_of(owner)
    for index, variable in ipairs(model_type and core.variables(model_type) or {}) do
        local is_plain = variable.name:find "^[%w_.%[%],]+$"
        names[index] = (is_plain and "%s.%s" or '%s."%s"'):format(owner, variable.name)
    end
    if not model_type and type(rawget(_G, owner)) == "table" then
        add_keys(names, _G[owner], owner .. ".")
    end
    return names
end

---@param is_first boolean Whether it starts the line.
---@return string[]
local function words(is_first)
    local models, names = core.live_names()
    for _, model in ipairs(models) do
        names[#names + 1] = model .. "."
    end
    add_keys(names, draft.models, "", ".")
    add_keys(names, draft.variables)
    if is_first then
        add_keys(names, commands.MABL_KEYWORDS, "", " ")
        table.move(commands.NAMES, 1, #commands.NAMES, #names + 1, names)
    end
    for name in next, _G do
        names[#names + 1] = type(name) == "string" and not handles.type_of(name) and name or nil
    end
    return names
end

---Called by the host.
---@param line string Up to the cursor.
---@return string word What is being completed.
---@return string[] choices In order; each starts with the word.
function completion.complete(line)
    local word = line:match "[%w_.]*$"
    local path = line:match '^%s*load%s+"?(.*)$'
        or line:match '^%s*save%s+"?(.*)$'
        or line:match '^%s*model%s[^"]*"([^"]*)$'
    local owner = word:match "^([%w_]+)%."
    local names = path and paths(path)
        or owner and members(owner)
        or words(line:find "^%s*[%w_]*$" ~= nil)
    word = path or word
    -- These statements name a model, and not one of its ports.
    local takes_models = line:find "^%s*swap%s[^{]*$"
        or line:find "^%s*show%s"
        or line:find "^%s*drop%s+%S*$"
    table.sort(names)
    local choices = {}
    for _, name in ipairs(names) do
        name = takes_models and name:gsub("%.$", "") or name
        if name:sub(1, #word) == word and name ~= choices[#choices] then
            choices[#choices + 1] = name
        end
    end
    return word, choices
end

return completion
