"""What instructions do to registers, flags and memory, as far as constants can tell."""

from eqcli.asm import x86
from eqcli.asm.expression import Address, Value, combine, signed
from eqcli.asm.machine import Machine, Operand, fit, operands_of
from eqcli.asm.memory import STACK


def execute(machine: Machine) -> bool:
    """Carry out the machine's instruction, which does not jump. False if it is not one that is known."""
    name, operands = machine.instruction.mnemonic, operands_of(machine.instruction.operands)
    size = next((operand.size for operand in operands if operand.size), machine.word_size)
    match name, operands:
        case "mov", [target, source]:
            machine.write(target, size, machine.read(source, size))
        case "movzx" | "movsx" | "movsxd", [target, source]:
            value = machine.read(source, source.size or 4)
            machine.write(target, size, value if name == "movzx" else _extend(value, source.size or 4))
        case "lea", [target, source]:
            machine.write(target, size, machine.address(source))
        case "xchg", [one, other]:
            first, second = machine.read(one, size), machine.read(other, size)
            machine.write(one, size, second)
            machine.write(other, size, first)
        case _, [target, source] if name.startswith("cmov"):
            moves = x86.holds(name[4:], machine.flags)
            machine.write(
                target, size, None if moves is None else machine.read(source if moves else target, size)
            )
        case "push", [source]:
            # `push byte 5` is a short way of writing a whole word.
            size = 2 if source.size == 2 else machine.word_size
            machine.push(machine.read(source, size), size)
        case "pop", [target]:
            machine.write(target, size, machine.pop(size))
        case _:
            return _calculate(machine, name, operands, size) or _implicit(machine, name, operands)
    return True


def _calculate(machine: Machine, name: str, operands: list[Operand], size: int) -> bool:
    match name, operands:
        case "xor" | "sub", [target, source] if target.register and target.register == source.register:
            machine.write(target, size, _arithmetic(machine, "-", 0, 0, size))
        case "imul", [target, source, factor]:
            machine.write(
                target,
                size,
                _arithmetic(machine, "*", machine.read(source, size), machine.read(factor, size), size),
            )
        case _, [target, source] if name in x86.ARITHMETIC:
            sign = x86.ARITHMETIC[name]
            result = _arithmetic(machine, sign, machine.read(target, size), machine.read(source, size), size)
            if name not in ("cmp", "test"):
                machine.write(target, size, result)
        case "inc" | "dec", [target]:
            carry = machine.flags.carry if machine.flags else False
            machine.write(
                target,
                size,
                _arithmetic(machine, "+" if name == "inc" else "-", machine.read(target, size), 1, size),
            )
            machine.flags = machine.flags and machine.flags._replace(carry=carry)
        case "neg", [target]:
            machine.write(target, size, _arithmetic(machine, "-", 0, machine.read(target, size), size))
        case "not", [target]:
            machine.write(target, size, combine(machine.read(target, size), "^", -1))
        case "mul" | "imul" | "div" | "idiv", [source]:
            _widening(machine, name, machine.read(source, size), size)
        case _ if name in x86.UNTRACKED:
            machine.flags = None
            for target in operands[:1]:
                machine.write(target, size, None)
        case _:
            return False
    return True


def _arithmetic(machine: Machine, sign: str, left: Value, right: Value, size: int) -> Value:
    if sign in ("<<", ">>", ">>>") and isinstance(right, int):
        right &= 63 if size == 8 else 31
    if sign == "&" and isinstance(left, Address) and left.run == STACK and isinstance(right, int):
        return Address(STACK, left.offset & signed(right, 8 * size))
    result = fit(combine(_extend(left, size) if sign == ">>>" else left, sign, right), size)
    if sign == "-" and isinstance(left, Address) and isinstance(right, Address):
        left, right = left.offset, right.offset
    machine.flags = None
    if isinstance(left, int) and isinstance(right, int) and isinstance(result, int) and sign in "+-&|^":
        direction, bits = {"+": 1, "-": -1}.get(sign, 0), 8 * size
        carry = direction != 0 and left + direction * right != result
        exact = signed(left, bits) + direction * signed(right, bits)
        overflow = direction != 0 and exact != signed(result, bits)
        machine.flags = x86.Flags(result == 0, signed(result, bits) < 0, carry, overflow)
    return result


def _widening(machine: Machine, name: str, factor: Value, size: int) -> None:
    """Unsigned `mul` and `div` on whole registers are worked out; the others leave unknowns."""
    low_name, high_name = ("rax", "rdx") if size == 8 else ("eax", "edx")
    low, high = machine.get(low_name), machine.get(high_name)
    machine.forget("rax", *(["rdx"] if size > 1 else []))
    if size not in (4, 8) or not isinstance(low, int) or not isinstance(factor, int):
        return
    if name == "mul":
        machine.set(low_name, low * factor)
        machine.set(high_name, low * factor >> 8 * size)
    elif name == "div" and high == 0 and factor:
        machine.set(low_name, low // factor)
        machine.set(high_name, low % factor)


def _implicit(machine: Machine, name: str, operands: list[Operand]) -> bool:
    """Instructions whose operands go without saying."""
    saved = ("eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi")
    if name in ("pusha", "pushad"):
        for value in [machine.get(each) for each in saved]:
            machine.push(value, 4)
    elif name in ("popa", "popad"):
        for each in reversed(saved):
            value = machine.pop(4)
            if each != "esp":
                machine.set(each, value)
    elif name in ("cdq", "cqo"):
        source, target, size = ("eax", "edx", 4) if name == "cdq" else ("rax", "rdx", 8)
        machine.set(target, combine(_extend(machine.get(source), size), ">>>", 63))
    elif name == "cdqe":
        machine.set("rax", _extend(machine.get("eax"), 4))
    elif name == "leave":
        machine.registers["rsp"] = machine.registers["rbp"]
        machine.registers["rbp"] = machine.pop()
    elif name in x86.STRING_OPERATIONS and not operands:
        _string(machine, *x86.STRING_OPERATIONS[name], count=1)
    elif name in x86.PREFIXES and operands and operands[0].text.lower() in x86.STRING_OPERATIONS:
        _string(machine, *x86.STRING_OPERATIONS[operands[0].text.lower()], count=machine.registers["rcx"])
        machine.forget("rcx", "rsi", "rdi")
    else:
        return name in x86.HARMLESS
    return True


def _string(machine: Machine, stem: str, size: int, count: Value) -> None:
    """Their values are not followed, only which memory they fill and where their pointers go."""
    if stem in ("stos", "movs"):
        machine.spoil(machine.registers["rdi"], combine(count, "*", size))
    else:
        machine.forget(*(["rax"] if stem == "lods" else []))
    for pointer, users in (("rsi", ("lods", "movs", "cmps")), ("rdi", ("stos", "movs", "cmps", "scas"))):
        if stem in users:
            machine.registers[pointer] = combine(machine.registers[pointer], "+", size)


def _extend(value: Value, size: int) -> Value:
    return signed(value, 8 * size) if isinstance(value, int) else value
