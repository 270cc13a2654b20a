name: ours-blind-bsd68
title: BSD68, shaken by unknown kernels
note: >-
  Each of eight random trails shakes every eighth image, and the noise is 1% of white. Nothing was fitted on these trails, or
  on these images when shaken, but one of them showed the need to remove a kernel's haze. An image whose estimate fails its
  checks is left as it is, and is scored so.
task: deblur
dataset: bsd68
protocol: {round: true, align: 5, border: 15}
methods:
  - {name: degraded, metrics: psnr}
  - {name: auto, kernel: estimate, params: {effort: fast}}
metrics: [psnr, isnr, error-ratio]
plots: none
table: {rows: setting, columns: [metric, method], averages-only: true}
parts:
  - degradation: {kernel: shake11-1001, sigma: 2.55, boundary: unknown}
    images: [test001, test009, test017, test025, test033, test041, test049, test057, test065]
  - degradation: {kernel: shake13-1002, sigma: 2.55, boundary: unknown}
    images: [test002, test010, test018, test026, test034, test042, test050, test058, test066]
  - degradation: {kernel: shake15-1003, sigma: 2.55, boundary: unknown}
    images: [test003, test011, test019, test027, test035, test043, test051, test059, test067]
  - degradation: {kernel: shake17-1004, sigma: 2.55, boundary: unknown}
    images: [test004, test012, test020, test028, test036, test044, test052, test060, test068]
  - degradation: {kernel: shake19-1005, sigma: 2.55, boundary: unknown}
    images: [test005, test013, test021, test029, test037, test045, test053, test061]
  - degradation: {kernel: shake21-1006, sigma: 2.55, boundary: unknown}
    images: [test006, test014, test022, test030, test038, test046, test054, test062]
  - degradation: {kernel: shake23-1007, sigma: 2.55, boundary: unknown}
    images: [test007, test015, test023, test031, test039, test047, test055, test063]
  - degradation: {kernel: shake25-1008, sigma: 2.55, boundary: unknown}
    images: [test008, test016, test024, test032, test040, test048, test056, test064]
claims:
  - {says: no image loses 0.3 dB, measure: each, of: "auto (effort=fast;kernel=estimate)", metric: isnr, at-least: -0.3}
