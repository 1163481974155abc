import type { CrashReport, Frame } from './crash.js';

/** Functions that report a fault, or that only suffer from their caller's bad arguments. */
const PLUMBING: readonly RegExp[] = [
  /^(?:_*assert(?:_(?:post_action|print|func|fail|failed|failure|no_args))?|vAssertCalled|ft_assert_failed_|__(?:stack_)?chk_fail)$/,
  /^(?:ft_(?:capture|snapshot|watchdog_check)|__wrap_\w+)$/,
  /^(?:abort|raise|_+(?:exit|kill\w*|raise_r)|(?:core_)?panic(?:_abort)?|esp_system_abort)$/,
  /^(?:z_(?:\w+_)?fatal_error|z_do_kernel_oops|z_except_reason|z_check_stack_sentinel|z_arm_(?:fault|svc))$/,
  /^(?:k_(?:panic|oops|fatal_halt|sys_fatal_error_handler)|arch_syscall_oops|mbed_(?:assert_internal|error|die))$/,
  /^(?:_?esp_error_check_failed\w*|__ubsan_include|lock_acquire_generic|vApplicationStackOverflowHook|_assert_(?:panic|failure))$/,
  /^(?:task_wdt_(?:isr|timeout_\w+)|esp_crosscore_isr|esp_backtrace_print\w*|_xt_(?:low|med)int\d)$/,
  /^(?:invoke_abort|_?(?:(?:multi_heap|heap_caps|tlsf|umm)_\w+|(?:c?free|[mc]alloc|realloc)(?:_r)?)|operator (?:new|delete)\b.*|verify_allocated_region)$/,
  /^(?:__(?:panic_func|unhandled_exception|wrap_system_restart_local)|raise_exception|postmortem_report)$/,
  /^(?:(?:up|arm)_(?:assert|saveusercontext|dumpstate|registerdump|backtrace)|sched_(?:backtrace|dumpstack)|rt_(?:assert_handler|backtrace)|cm_backtrace_\w+|app_error_\w+|assert_nrf_callback)$/,
  /^(?:(?:Hard|Bus|Usage|Secure)Fault|MemManage)_Handler$/,
  /^(?:(?:core|std)::(?:panicking|rt|sys)::|core::(?:option|result)::.*(?:unwrap|expect)|(?:__rustc::)?rust_(?:begin|panic))/,
  /^(?:(?:\w+::)*__(?:udf|bkpt)|cortex_m::asm::udf|udf|hard_fault|panic_(?:probe|handler|fmt|bounds_check|const_\w+)(?:::.*)?|esp_backtrace::.*|_+defmt_\w*panic|defmt::export::panic|(?:unwrap|expect)(?:_failed|<.*>)?|HardFault(?:Trampoline|_)?)$/,
  /^(?:std::(?:terminate|__throw_|__glibcxx_assert_fail)|__(?:cxxabiv1|gnu_cxx)::__\w*terminate|__cxa_|__aeabi_)/,
  /^(?:__u?(?:div|mod|divmod)[sd]i[34]|_*mem(?:cpy|move|set|cmp|chr)(?:_chk)?|strn?(?:len|cpy|cat|cmp|chr|str))$/,
];

/** Node's own code, and that of the device runtime. */
const RUNTIME_FILE = /^node:|\/(?:dist|src)\/device\/(?:memory|telemetry)\//;

/** A debugger that stops a faulted core finds it in one of these. */
const FAULT_HANDLER = /(?:hard|bus|usage|secure|mem)_?fault|memmanage|^z_arm_fault$/i;

function isPlumbing({ function: name = '', file = '', rom }: Frame): boolean {
  return rom === true || RUNTIME_FILE.test(file) || PLUMBING.some((pattern) => pattern.test(name));
}

/** The named frames that may hold the bug, innermost first. */
export function meaningfulFrames({ frames }: Pick<CrashReport, 'frames'>): Frame[] {
  const all = frames.filter((frame) => frame.function !== undefined);
  const entered = all.findIndex((frame) => frame.interrupted);
  const named = FAULT_HANDLER.test(all[entered - 1]?.function ?? '') ? all.slice(entered) : all;
  // What a handler happened to interrupt has no part in its bug.
  const boundary = named.findIndex((frame, i) => i > 0 && frame.interrupted);
  const own = named.slice(0, boundary > 0 ? boundary : undefined).filter((frame) => !isPlumbing(frame));
  const fresh = own.filter((frame) => !frame.stale);
  return fresh.length > 0 ? fresh : own;
}

/** The one frame that a list shows. A watchdog only notices a stuck thread, so that thread's place comes before its own. */
export function culpritFrame(report: Pick<CrashReport, 'frames' | 'threads' | 'findings'>): Frame | undefined {
  const { threads = [], functions = [] } = report.findings?.find(({ isCause }) => isCause) ?? {};
  const stuck = report.threads?.find(({ name }) => name !== undefined && name === threads[0]);
  const place = stuck?.frames.find((frame) => frame.function !== undefined && frame.function === functions[0]);
  return place ?? meaningfulFrames(report)[0];
}
