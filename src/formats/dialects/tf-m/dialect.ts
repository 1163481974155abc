/** The dump that Trusted Firmware-M prints with TFM_EXCEPTION_INFO_DUMP (`platform/ext/common/exception_info.c`). */
import type { Cause } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import type { Dialect } from '../../console/dialect.js';
import { ReportReader, type ReportSyntax, readRegisterLine } from '../../console/report-reader.js';
import { numberIn } from '../../crash/assembly.js';
import { exceptionNamed, faultOfRegisters } from '../../crash/cortex-m-status.js';

/** By bit of the Secure Fault Status Register; bit 6 says that SFAR is valid. */
const SFSR_CAUSES: readonly Cause[] = [
  'secure-entry',
  'secure-signature',
  'secure-return',
  'secure-attribution',
  'secure-transition',
  'secure-lazy-fp',
];
const SFARVALID = 0x40;

const SYNTAX: ReportSyntax = {
  mayOpen: /FATAL ERROR: |Here is some context/,
  rules: [
    {
      pattern:
        /FATAL ERROR: ((?:Secure|Hard|Bus|Usage)Fault|MemManage fault|(?:Platform|Reserved) Exception|Platform external interrupt.*)/,
      stage: 1,
      apply(report, [, heading = '']) {
        report.fault = { cause: exceptionNamed(heading) ?? 'cpu-exception', heading };
      },
    },
    {
      // Nordic's port names the peripheral that raised it, and may do so after the registers.
      pattern: /^Platform Exception: (\w+ Fault)/,
      apply(report, [heading, name]) {
        report.fault = { cause: name === 'SPU Fault' ? 'secure-fault' : 'cpu-exception', heading };
      },
    },
    { pattern: /^(?:(?:RAM|FLASH|PERIPH)ACCERR|Target addr: )/ },
    { pattern: /^Here is some context for the exception:/, stage: 2 },
    {
      pattern: /^Exception came from .* in (thread|handler) mode/,
      apply(report, [, mode]) {
        report.inInterrupt = mode === 'handler' || undefined;
      },
    },
    {
      // The stacked xPSR comes after the handler's own, and replaces it.
      pattern:
        /^(?:Callee saved register state: *)?(?:R\d\d?|LR|PC|xPSR|[MP]SP(?:_NS)?|\w{1,2}F[SA]R|EXC_RETURN \(LR\)): +0x[0-9A-F]{8}$/i,
      apply: (report, { input }) => readRegisterLine(report, input.replace(' (LR)', '')),
    },
    { pattern: /^(?:Exception frame at:|Callee saved register state:|\w+: +Not Valid)/ },
  ],
  diagnose(report) {
    const { fault = { cause: 'cpu-exception' }, registers } = report;
    report.arch = 'cortex-m';
    const sfsr = numberIn(registers, 'sfsr') ?? 0;
    const cause = SFSR_CAUSES.find((_, bit) => sfsr & (1 << bit));
    if (!cause) return faultOfRegisters(registers, fault.cause, fault.heading);
    const sfar = sfsr & SFARVALID ? numberIn(registers, 'sfar') : undefined;
    return { ...fault, cause, faultAddress: sfar === undefined ? undefined : formatWord(sfar) };
  },
};

export const tfmDialect: Dialect = { createCrashReader: (emit) => new ReportReader(SYNTAX, emit) };
