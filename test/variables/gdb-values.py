# Runs in GDB. At each stop it prints the machine's state and every value that GDB can read, as a line of JSON.
import json
import gdb

MAX_ELEMENTS = 256


def flatten(value, path, out):
    kind = value.type.strip_typedefs()
    try:
        if kind.code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF):
            target = value.referenced_value()
            if '.' not in path or target.type.strip_typedefs().is_scalar:
                flatten(target, path, out)
        elif kind.code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
            # Base classes come first, so that a member which hides one of theirs replaces it.
            for field in kind.fields():
                if hasattr(field, 'bitpos'):
                    named = field.name and not field.is_base_class
                    flatten(value[field], f'{path}.{field.name}' if named else path, out)
        elif kind.code == gdb.TYPE_CODE_ARRAY:
            # For an array whose length is gone, GDB makes up one element.
            for i in range(0 if '[]' in str(kind) or 'variable length' in str(kind) else min(kind.range()[1] + 1, MAX_ELEMENTS)):
                flatten(value[i], f'{path}.[{i}]', out)
        elif value.is_optimized_out or 'synthetic' in value.format_string(symbols=False, max_elements=1):
            pass
        elif kind.code == gdb.TYPE_CODE_PTR:
            out[path] = f'0x{int(value):0{kind.sizeof * 2}x}'
        elif kind.code == gdb.TYPE_CODE_FLT:
            out[path] = {'float': repr(float(value)), 'size': kind.sizeof}
        elif kind.code in (gdb.TYPE_CODE_ENUM, gdb.TYPE_CODE_BOOL):
            text = str(value).split('::')[-1]
            out[path] = str(int(value)) if text.endswith(')') else text
        else:
            out[path] = str(int(value))
    except gdb.error:
        pass


def variables_of(frame):
    out, seen = {}, {}
    block = frame.block()
    while block:
        for symbol in block:
            if symbol.is_argument or symbol.is_variable or (symbol.is_constant and symbol.type.code != gdb.TYPE_CODE_ENUM):
                seen[symbol.name] = seen.get(symbol.name, 0) + 1
                try:
                    flatten(symbol.value(frame), f'{symbol.name}#{seen[symbol.name]}', out)
                except gdb.error:
                    pass
        block = None if block.function else block.superblock
    return out


def read_stack():
    """Nothing, if GDB cannot unwind to the start."""
    frames = []
    frame = gdb.newest_frame()
    calls = False
    while frame and frame.function() and frame.name() != 'z_thread_entry':
        tail = frame.type() == gdb.TAILCALL_FRAME
        frames.append({'function': frame.name(), 'calls': calls, 'tailCall': tail, 'values': variables_of(frame)})
        calls = calls or frame.type() != gdb.INLINE_FRAME
        frame = frame.older()
    return frames if frame and frame.name() == 'z_thread_entry' else []


def mark_leftovers(frames, scratch):
    """GDB gives a caller the scratch registers of its callee. What it read from those changes when they do."""
    def flip():
        for name in scratch:
            gdb.execute(f'set ${name} = (long)${name} ^ 0x55555554')
    flip()
    again = read_stack()
    flip()
    for frame, other in zip(frames, again):
        frame['leftovers'] = [path for path, value in frame['values'].items() if frame['calls'] and other['values'].get(path) != value]


def report(registers, scratch, ram, expressions):
    frames = read_stack()
    if not frames:
        return
    mark_leftovers(frames, scratch)
    top = gdb.newest_frame()
    values = {}
    for i, expression in enumerate(expressions):
        try:
            flatten(gdb.parse_and_eval(expression), str(i), values)
        except gdb.error:
            pass
    print('STOP', json.dumps({
        'registers': [str(int(top.read_register(name))) for name in registers],
        'ram': gdb.selected_inferior().read_memory(*ram).hex(),
        'frames': frames,
        'expressions': values,
    }))


def survey(registers, scratch, ram, expressions, stops, stride):
    """Stops every `stride` instructions on the way to the fault, and then at the fault."""
    fault = int(gdb.parse_and_eval('(unsigned long)&fault')) & ~1
    for command in ('tbreak main', 'continue', f'break *{fault}'):
        gdb.execute(command, to_string=True)
    for _ in range(stops):
        gdb.execute(f'stepi {stride}', to_string=True)
        if gdb.newest_frame().pc() == fault:
            break
        report(registers, scratch, ram, [])
    else:
        gdb.execute('continue', to_string=True)
    report(registers, scratch, ram, expressions)
