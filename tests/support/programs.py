"""What a lowered program means, in mpmath."""

from sipdist.nodes.operations import IN_BRANCH, Op

from support.oracle import mp, operate


def run(program, x, y, terms=None):
    """Each root's or given term's value, or None, with the middle of each constant's enclosure."""
    values = []
    for code, (left, right), ends in zip(
        program.operations, program.operands, program.constants, strict=True
    ):
        op, constant = Op(code % IN_BRANCH), mp.fsum(ends) / 2
        if op.row.arity == 0:
            values.append(constant if op is Op.CONSTANT else mp.mpf((x if op is Op.VARIABLE else y)[left]))
        elif op is Op.BRANCHES:
            values.append((values[left], values[right]))
        elif op is Op.CONDITIONAL:
            values.append(None if values[left] is None else values[right][int(values[left] > 0)])
        elif values[left] is None or values[right] is None:
            values.append(None)
        elif op.row.has_order:
            values.append(operate(op, constant, values[left]))
        else:
            second = (
                [constant]
                if op in (Op.INTEGER_POWER, Op.REAL_POWER)
                else [values[right]] * (op.row.arity - 1)
            )
            values.append(operate(op, values[left], *second))
    return [values[root] for root in (program.roots if terms is None else terms)]
