-- Writes names, values and postfix terms as MaBL text.
local core = require "baton.core"

local mabl_terms = {}

local RESERVED = {}
for word in
    ([[out ref while else if module expand import simulation break try finally error external
    true false null void bool string byte short int uint long float real]]):gmatch "%S+"
do
    RESERVED[word] = true
end

---@param text string
---@return string
function mabl_terms.string(text)
    local escaped = text:gsub('[\\"]', "\\%0"):gsub("%c", function(character)
        return ("\\u%04x"):format(character:byte())
    end)
    return '"' .. escaped .. '"'
end

---A name that MaBL cannot have is respelt; the columns keep the real one.
---@param name string
---@return string
function mabl_terms.model(name)
    local word = name:gsub("[^%w_$\128-\255]", "_")
    return word:find "^%d" and "_" .. word or RESERVED[word] and word .. "_" or word
end

---@param name string
---@return string
function mabl_terms.variable(name)
    return (name .. "."):gsub("[%a_][%w_]*%.", "") == "" and #name < 100 and name
        or mabl_terms.string(name)
end

---@param port baton.Name
---@return string
function mabl_terms.port(port)
    return mabl_terms.model(port.model) .. "." .. mabl_terms.variable(port.variable)
end

---@param value baton.Value
---@param is_operand boolean? Then a real keeps its point, as arithmetic on integers differs.
---@return string
function mabl_terms.value(value, is_operand)
    if type(value) ~= "number" then
        return type(value) == "string" and mabl_terms.string(value) or tostring(value)
    elseif math.abs(value) == math.huge then
        return value > 0 and "(1 / 0)" or "(-1 / 0)"
    end
    local text = core.real_text(value)
    local needs_point = is_operand and math.type(value) == "float" or math.abs(value) >= 2 ^ 31
    return needs_point and not text:find "[.e]" and text .. ".0" or text
end

local LEVELS, TIGHTEST = {}, 8
for level, signs in ipairs { "?", "||", "&&", "== !=", "< <= > >=", "+ -", "* / %" } do
    for sign in signs:gmatch "%S+" do
        LEVELS[sign] = level
    end
end
local OF_TWO = { pow = true, min = true, max = true, atan2 = true }

---@alias baton.Piece {text: string, level: integer, is_bool: boolean?, constant: baton.Value?}

---@param piece baton.Piece
---@param level integer
---@return string
local function enclosed(piece, level)
    return piece.level < level and "(" .. piece.text .. ")" or piece.text
end

---Terms take a bool for a number, and MaBL's checker does not.
---@param piece baton.Piece
---@return baton.Piece
local function as_number(piece)
    return piece.is_bool and { text = enclosed(piece, 2) .. " ? 1.0 : 0.0", level = 1 } or piece
end

---@param sign string
---@param left baton.Piece
---@param right baton.Piece
---@return baton.Piece
local function binary(sign, left, right)
    local level = LEVELS[sign]
    if level == 4 and left.is_bool and (right.constant == 0 or right.constant == 1) then
        local is_same = (sign == "==") == (right.constant == 1)
        return is_same and left
            or { text = "!" .. enclosed(left, TIGHTEST), level = TIGHTEST, is_bool = true }
    elseif
        level > 4
        or level == 4 and left.is_bool ~= right.is_bool and type(right.constant) ~= "boolean"
    then
        left, right = as_number(left), as_number(right)
    end
    local is_associative = level <= 3
    local text = ("%s %s %s"):format(
        enclosed(left, level),
        sign,
        enclosed(right, is_associative and level or level + 1)
    )
    return { text = text, level = level, is_bool = level <= 5 or nil }
end

---@param what string
---@param stack baton.Piece[]
---@return baton.Piece
local function operation(what, stack)
    local right = table.remove(stack)
    if what == "?" then
        local left, condition = table.remove(stack), table.remove(stack)
        return {
            text = ("%s ? %s : %s"):format(enclosed(condition, 2), left.text, right.text),
            level = 1,
            is_bool = left.is_bool,
        }
    elseif LEVELS[what] then
        return binary(what, table.remove(stack), right)
    elseif what == "!" then
        return { text = "!" .. enclosed(right, TIGHTEST), level = TIGHTEST, is_bool = true }
    elseif what == "negate" then
        return { text = "-" .. enclosed(as_number(right), TIGHTEST), level = TIGHTEST - 1 }
    end
    local first = OF_TWO[what] and as_number(table.remove(stack)).text .. ", " or ""
    return { text = ("%s(%s%s)"):format(what, first, as_number(right).text), level = TIGHTEST }
end

---@param terms baton.Expression
---@param target baton.Name? Of the injection whose value this is.
---@return string
function mabl_terms.expression(terms, target)
    local stack = {}
    for _, term in ipairs(terms) do
        local what, piece = term[1], { text = term[1], level = TIGHTEST }
        if what == "constant" then
            piece.text, piece.constant, piece.is_bool =
                mabl_terms.value(term[3], #terms > 1), term[3], type(term[3]) == "boolean" or nil
        elseif what == "port" then
            local is_previous = term[5]
                and target
                and target.model == term[3]
                and target.variable == term[4]
            piece.text = (is_previous and "previous(%s)" or "%s"):format(
                mabl_terms.port { model = term[3], variable = term[4] }
            )
        elseif what == "cell" then
            piece.text = term[3]
        elseif what ~= "time" and what ~= "step" and what ~= "steps" then
            piece = operation(what, stack)
        end
        stack[#stack + 1] = piece
    end
    return stack[1].text
end

return mabl_terms
