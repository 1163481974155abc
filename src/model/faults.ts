interface FaultKind {
  title: string;
  /** For a data access: the title becomes this, followed by the direction and the address. */
  accessTitle?: string;
  explanation: string;
}

const RETURN_FROM_EXCEPTION =
  'The CPU could not restore the registers when an exception returned. The stack pointer was changed or the stack was overwritten meanwhile.';
const LAZY_FP =
  'The CPU could not save the floating-point registers on the stack, which has probably overflowed or moved.';

const FAULTS = {
  'division-by-zero': {
    title: 'Usage fault: division by zero',
    explanation: 'An integer was divided by zero. Look at the divisor in the top frame.',
  },
  'undefined-instruction': {
    title: 'Usage fault: undefined instruction',
    explanation:
      'The CPU met bytes that are not an instruction: a deliberate trap, a jump into data, or code built for another core.',
  },
  'unaligned-access': {
    title: 'Usage fault: unaligned memory access',
    explanation: 'A value was accessed at an address that is not a multiple of its size. Look for a pointer cast.',
  },
  'null-call': {
    title: 'Usage fault: call through a null pointer',
    explanation: 'The program jumped to address 0. A callback or a function pointer was probably never set.',
  },
  'invalid-state': {
    title: 'Usage fault: jump to an address without the Thumb bit',
    explanation: 'A function pointer or a return address was even, so it is corrupt or does not point to a function.',
  },
  'invalid-exception-return': {
    title: 'Usage fault: invalid exception return',
    explanation: 'A handler returned with a wrong EXC_RETURN value. Its stack was probably overwritten.',
  },
  'no-coprocessor': {
    title: 'Usage fault: coprocessor is off or absent',
    explanation: 'A floating-point or coprocessor instruction ran while that unit was not enabled.',
  },
  'usage-fault': { title: 'Usage fault', explanation: 'The CPU refused an instruction and did not say why.' },
  'bus-error': {
    title: 'Bus fault: access to an invalid address',
    accessTitle: 'Bus fault',
    explanation: 'Nothing answered at that address. The pointer is bad, or the peripheral has no clock or power.',
  },
  'bus-imprecise': {
    title: 'Bus fault: imprecise write error',
    explanation: 'A buffered write failed. The CPU had moved on, so the store is a little before the top frame.',
  },
  'bus-instruction': {
    title: 'Bus fault: instruction fetch failed',
    explanation: 'The program jumped to where there is no memory. A function pointer or a return address is corrupt.',
  },
  'bus-stacking': {
    title: 'Bus fault: stacking error, probably a stack overflow',
    explanation: 'The stack pointer had left RAM when an exception came, so no registers could be saved.',
  },
  'bus-unstacking': { title: 'Bus fault: could not restore registers', explanation: RETURN_FROM_EXCEPTION },
  'bus-lazy-fp': { title: 'Bus fault: could not save floating-point state', explanation: LAZY_FP },
  'bus-fault': { title: 'Bus fault', explanation: 'A memory access failed on the bus; no detail was reported.' },
  'mpu-data': {
    title: 'MPU fault: forbidden data access',
    accessTitle: 'MPU fault',
    explanation: 'The memory protection unit forbids that access: a null or stray pointer, or a write to constants.',
  },
  'mpu-instruction': {
    title: 'MPU fault: jump to memory that cannot be executed',
    explanation: 'The program jumped outside its code. A function pointer or a return address is corrupt.',
  },
  'mpu-stacking': {
    title: 'MPU fault: stacking error, probably a stack overflow',
    explanation: 'The stack pointer was in protected memory when an exception came, so no registers could be saved.',
  },
  'mpu-unstacking': { title: 'MPU fault: could not restore registers', explanation: RETURN_FROM_EXCEPTION },
  'mpu-lazy-fp': { title: 'MPU fault: could not save floating-point state', explanation: LAZY_FP },
  'mpu-fault': { title: 'MPU fault', explanation: 'The memory protection unit refused an access.' },
  'secure-entry': {
    title: 'Secure fault: invalid entry point',
    explanation: 'Non-secure code jumped into secure code other than through a gateway.',
  },
  'secure-signature': {
    title: 'Secure fault: invalid integrity signature',
    explanation: 'The secure state saved on the stack was overwritten before the exception returned.',
  },
  'secure-return': {
    title: 'Secure fault: invalid exception return',
    explanation: 'A non-secure handler returned with a value that claims the secure state.',
  },
  'secure-attribution': {
    title: 'Secure fault: attribution unit violation',
    accessTitle: 'Secure fault',
    explanation: 'Non-secure code touched secure memory. Low addresses are usually secure, so suspect a null pointer.',
  },
  'secure-transition': {
    title: 'Secure fault: invalid transition',
    explanation: 'Secure code branched to non-secure code without an instruction that changes the state.',
  },
  'secure-lazy-fp': { title: 'Secure fault: lazy floating-point state error', explanation: LAZY_FP },
  'secure-fault': { title: 'Secure fault', explanation: 'The program broke a TrustZone rule.' },
  'vector-table': {
    title: 'Hard fault: could not read the vector table',
    explanation: 'An exception came while VTOR pointed to memory that cannot be read.',
  },
  breakpoint: {
    title: 'Breakpoint without a debugger',
    explanation: 'The program ran a breakpoint instruction, such as a semihosting call, with no debugger attached.',
  },
  'hard-fault': {
    title: 'Hard fault',
    explanation: 'The CPU gave no detail, as Cortex-M0 and M23 never do. Look at what the top frame accesses.',
  },
  'load-fault': {
    title: 'Load access fault',
    accessTitle: 'Load access fault',
    explanation: 'The program read from an address that is absent or protected.',
  },
  'store-fault': {
    title: 'Store access fault',
    accessTitle: 'Store access fault',
    explanation: 'The program wrote to an address that is absent or protected.',
  },
  'fetch-fault': {
    title: 'Instruction access fault',
    explanation: 'The program jumped outside its code. A function pointer or a return address is corrupt.',
  },
  'memory-access': {
    title: 'Load or store error',
    accessTitle: 'Load or store error',
    explanation: 'The memory does not allow that access, such as a byte in instruction RAM or a write to constants.',
  },
  'zero-divisor': {
    title: 'Division by zero',
    explanation: 'An integer division had a divisor of zero. Look at the top frame.',
  },
  'cache-error': {
    title: 'Cache error',
    explanation: 'Flash was used while its cache was off or unmapped. Look for an interrupt handler outside IRAM.',
  },
  'illegal-instruction': {
    title: 'Illegal instruction',
    explanation: 'The CPU met a deliberate trap, data, or an instruction from an extension that it lacks.',
  },
  misaligned: {
    title: 'Misaligned address',
    accessTitle: 'Misaligned address',
    explanation: 'An address was not a multiple of the size of what is stored there. Look for a pointer cast.',
  },
  'stack-overflow': {
    title: 'Stack overflow',
    explanation: 'The stack grew past its end. Give it more room, or look for recursion and large local variables.',
  },
  assert: { title: 'Assertion failed', explanation: 'A condition that the program checks was false.' },
  panic: {
    title: 'Kernel panic',
    explanation: 'The program stopped the system on purpose, by a panic call or an assert.',
  },
  'rust-panic': {
    title: 'Panic',
    explanation: 'The program panicked: by panic!, a failed unwrap or assert, an overflow, or an index out of bounds.',
  },
  oops: { title: 'Kernel oops', explanation: 'The thread was ended on purpose, by k_oops() or a refused system call.' },
  exception: {
    title: 'Uncaught exception',
    explanation: 'The program threw, or a promise was rejected, and nothing caught it.',
  },
  abort: { title: 'Abort', explanation: 'The program called abort(), often after an error that it could not handle.' },
  'out-of-memory': {
    title: 'Out of memory',
    explanation: 'An allocation failed. The heap is too small, is fragmented, or has a leak.',
  },
  watchdog: {
    title: 'Watchdog timeout',
    explanation: 'Something ran for too long without yielding. The backtrace shows where it was when the time ran out.',
  },
  'heap-corruption': {
    title: 'Heap corruption',
    explanation:
      'Something wrote past the end of a block, or to one that was freed. The backtrace shows only who noticed it.',
  },
  brownout: {
    title: 'Brownout',
    explanation:
      'The supply voltage fell too low, often as the radio started. Check the supply, the cable and the capacitors.',
  },
  'trace-event': { title: 'Trace event', explanation: 'The firmware noted an error here and carried on.' },
  'unhandled-interrupt': {
    title: 'Unhandled interrupt',
    explanation: 'An interrupt was enabled without a handler. The backtrace shows only what it interrupted.',
  },
  halted: {
    title: 'Halted by a debugger',
    explanation: 'A debugger saved the program where it stood. The backtrace shows whether that was in a panic.',
  },
  'work-timeout': { title: 'Work item timed out', explanation: 'A work queue handler ran longer than its limit.' },
  'cpu-exception': { title: 'CPU exception', explanation: 'The CPU raised an exception; no detail was reported.' },
  'fatal-error': { title: 'Fatal error', explanation: 'The firmware stopped without naming a cause that is known.' },
} as const satisfies Record<string, FaultKind>;

/** A stable name for a kind of crash. */
export type Cause = keyof typeof FAULTS;
export const CAUSES = Object.keys(FAULTS) as [Cause, ...Cause[]];

export interface Assertion {
  expression?: string;
  file?: string;
  line?: number;
  message?: string;
}

export interface Fault {
  cause: Cause;
  faultAddress?: string;
  access?: 'read' | 'write';
  assertion?: Assertion;
  /** Appended to the title. */
  detail?: string;
  /** The firmware's own name for the fault, which people search for. It is added unless the reason has it. */
  heading?: string;
}

export function isDataAccess(cause: Cause): boolean {
  return 'accessTitle' in FAULTS[cause];
}

/** The firmware chose to stop, as opposed to the CPU refusing an instruction. */
export function isDeliberate(cause: Cause): boolean {
  return ['assert', 'panic', 'rust-panic', 'oops', 'abort'].includes(cause);
}

export function isOverflow(cause: Cause): boolean {
  return cause === 'stack-overflow' || cause === 'mpu-stacking' || cause === 'bus-stacking';
}

/** The program counter holds the target of a bad jump: nothing was executed there. */
export function isBadJump(cause: Cause): boolean {
  return ['null-call', 'invalid-state', 'bus-instruction', 'mpu-instruction', 'fetch-fault'].includes(cause);
}

export function describeFault(fault: Fault): { reason: string; explanation: string } {
  const { heading = '', cause } = fault;
  const reason = reasonOf(fault);
  const loosely = (text: string): string => text.toLowerCase().replaceAll(' ', '');
  const { explanation } = FAULTS[cause];
  return { reason: loosely(reason).includes(loosely(heading)) ? reason : `${reason} (${heading})`, explanation };
}

function reasonOf(fault: Fault): string {
  const { title, accessTitle }: FaultKind = FAULTS[fault.cause];
  if (accessTitle && (fault.faultAddress || fault.access)) {
    const action = fault.access === 'read' ? 'read of' : fault.access === 'write' ? 'write to' : 'access to';
    return `${accessTitle}: ${action} ${fault.faultAddress ?? 'an invalid address'}`;
  }
  const detail = fault.detail ?? fault.assertion?.expression ?? fault.assertion?.message;
  return detail ? `${title}: ${detail}` : title;
}

export function accessOf(cause: Cause): Fault['access'] {
  return cause === 'load-fault' ? 'read' : cause === 'store-fault' ? 'write' : undefined;
}
