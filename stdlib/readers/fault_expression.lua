-- Parses the expressions in Maestro's fault files into postfix terms.
-- They are exp4j's, with conditions added: & | ~ = < > <= >=, all on one level below + and -.
local core = require "baton.core"

local fault_expression = {}

local NESTING_LIMIT = 100
local SLACK = 1e-7 -- that =, <= and >= allow
local CONSTANTS = { pi = math.pi, ["π"] = math.pi, e = math.exp(1), ["φ"] = 1.61803398874 }
local FUNCTIONS = { signum = "sign", pow = "pow", cot = "tan" }
for name in
    (
        "abs acos asin atan cbrt ceil cos cosh exp expm1 floor log log10 log1p log2 sin sinh "
        .. "sqrt tan tanh"
    ):gmatch "%S+"
do
    FUNCTIONS[name] = name
end

---@class baton.FaultParser
---@field text string
---@field position integer
---@field at baton.SourceLocation
---@field depth integer
---@field terms table
---@field name fun(word: string): table? The terms for `t` or `var_N`.
local Parser = {}
Parser.__index = Parser

---@param what string
function Parser:fail(what)
    local rest = self.text:sub(self.position, self.position + 30)
    local where = rest == "" and "at its end" or ("at '%s'"):format(rest)
    core.fail(self.at, ("in the expression '%s': %s %s"):format(self.text:sub(1, 200), what, where))
end

---@param pattern string
---@return string? token
function Parser:take(pattern)
    local token, after = self.text:match("^%s*(" .. pattern .. ")()", self.position)
    self.position = after or self.position
    return token
end

---Adds terms to a list: a string is an operator, and a number is a constant.
---@param terms table
---@param at baton.SourceLocation
---@param ... string|number
function fault_expression.emit(terms, at, ...)
    for _, item in ipairs { ... } do
        terms[#terms + 1] = type(item) == "string" and { item, at } or { "constant", at, item }
    end
end

---@param ... string|number
function Parser:emit(...)
    fault_expression.emit(self.terms, self.at, ...)
end

function Parser:close()
    if not self:take "[)}%]]" then
        self:fail "expected ')'"
    end
end

---@param word string
function Parser:word(word)
    local terms = self.name(word)
    if FUNCTIONS[word] and self:take "%(" then
        self:condition()
        if word == "pow" then
            local _ = self:take "," or self:fail "expected ','"
            self:condition()
        end
        self:close()
        self:emit(FUNCTIONS[word])
        if word == "cot" then
            self:emit(-1.0, "pow")
        end
    elseif terms then
        table.move(terms, 1, #terms, #self.terms + 1, self.terms)
    elseif CONSTANTS[word] then
        self:emit(CONSTANTS[word])
    else
        self.position = self.position - #word
        self:fail "expected t, var_N or a function"
    end
end

-- primary: NUMBER | NAME | FUNCTION '(' condition [',' condition] ')' | '(' condition ')'
function Parser:primary()
    local number = self:take "[%d.]+[eE][+-]?%d+" or self:take "[%d.]+"
    local word = not number and self:take "[%a_\128-\255][%w_\128-\255]*"
    if number then
        self:emit((tonumber(number) or self:fail "a number is malformed") + 0.0)
    elseif word then
        self:word(word)
    elseif self:take "[({[]" then
        self:condition()
        self:close()
    else
        self:fail "expected a value"
    end
end

-- factor: ('-' | '+') factor | primary ['^' factor]
function Parser:factor()
    self.depth = self.depth + 1
    if self.depth > NESTING_LIMIT then
        self:fail "it nests too deeply"
    end
    local sign = self:take "[+-]"
    if sign then
        self:factor()
        self:emit(sign == "-" and "negate" or nil)
    else
        self:primary()
        if self:take "%^" then
            self:factor()
            self:emit "pow"
        end
    end
    self.depth = self.depth - 1
end

-- product: factor { ['*' | '/' | '%'] factor }; two side by side multiply
function Parser:product()
    self:factor()
    while true do
        local operator = self:take "[*/%%]" or self.text:find("^%s*[%w_(.]", self.position) and "*"
        if not operator then
            return
        end
        self:factor()
        self:emit(operator)
    end
end

-- sum: product { ('+' | '-') product }
function Parser:sum()
    self:product()
    local operator = self:take "[+-]"
    while operator do
        self:product()
        self:emit(operator)
        operator = self:take "[+-]"
    end
end

-- negation: { '~' } sum
function Parser:negation()
    local negations = self:take "~[~%s]*" or ""
    self:sum()
    for _ in negations:gmatch "~" do
        self:emit(1, "!=")
    end
end

-- What follows the two operands. True is exactly 1, so & and | first compare each with that.
local COMPARISONS = {
    ["="] = { "-", "abs", SLACK, "<" },
    ["<="] = { "-", SLACK, "<" },
    [">="] = { "-", -SLACK, ">" },
    ["<"] = { "<" },
    [">"] = { ">" },
    ["&"] = { 1, "==", "&&" },
    ["|"] = { 1, "==", "||" },
}

-- condition: negation { COMPARISON negation }
function Parser:condition()
    self:negation()
    while true do
        local operator = self:take "[<>]=" or self:take "[=<>&|]"
        if not operator then
            return
        elseif operator == "&" or operator == "|" then
            self:emit(1, "==")
        end
        self:negation()
        self:emit(table.unpack(COMPARISONS[operator]))
    end
end

---Adds an expression's terms to a list.
---@param terms table
---@param text string
---@param at baton.SourceLocation
---@param name fun(word: string): table?
function fault_expression.parse(terms, text, at, name)
    local parser = { text = text, position = 1, at = at, depth = 0, terms = terms, name = name }
    setmetatable(parser, Parser):condition()
    if text:find("%S", parser.position) then
        parser:fail "expected an operator"
    end
end

return fault_expression
