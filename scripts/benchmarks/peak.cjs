// Preloaded into orch: writes the peak memory of that one process, in bytes, as it exits.
process.on('exit', () =>
  require('node:fs').writeFileSync(process.env.PEAK_FILE, String(process.resourceUsage().maxRSS * 1024)),
);
