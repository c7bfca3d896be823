// Preloaded into a command, it prints the command's time, peak memory and event loop delay as its last line.
import { writeSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';

const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();
process.on('exit', () => {
  const figures = {
    ms: performance.now(),
    delayMs: delay.percentile(99) / 1e6,
    peakMb: process.resourceUsage().maxRSS / 1024,
  };
  writeSync(1, `${JSON.stringify(figures)}\n`);
});
