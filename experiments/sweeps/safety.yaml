name: sweeps-safety
title: "Auto over its whole domain"
note: >-
  Each effort of auto is set against the input, against TV, and against other values of its own main weight, given as
  multiples of the default. Denoising at best, and in colour at fast, was fitted on these photographs among others. The rest was not.
dataset: sample
images: [astronaut, chelsea]
protocol: {crop: 80x80}
metrics: [psnr]
plots: none
table: {split: dataset, rows: setting, columns: method, averages-only: true}
parts:
  - task: denoise
    degradation: {sigma: [0.5, 2, 10, 50]}
    methods: &denoisers
      - degraded
      - tv
      - {name: auto, params: {effort: &efforts [fast, balanced, best]}}
      - {name: auto, params: {effort: *efforts, rho: [x0.7, x1.4]}}
  - task: deblur
    degradation:
      kernel: [uniform3, uniform9, disc4, gaussian1.6, motion15-30, shake15-3]
      sigma: [0.5, 2.5, 10, 50]
    methods: &deblurrers
      - degraded
      - tv
      - {name: auto, params: {effort: *efforts}}
      - {name: auto, params: {effort: *efforts, lambda: [x0.5, x2]}}
  - task: mixed-noise
    degradation: {sigma: [0.5, 10, 50], impulse: [0.1, 0.6]}
    methods: *deblurrers
  - task: inpaint
    degradation: {keep: [0.05, 0.3, 0.95]}
    methods: &others
      - degraded
      - tv
      - {name: auto, params: {effort: *efforts}}
      - {name: auto, params: {effort: *efforts, last: [x0.5, x2]}}
  - task: deblock
    degradation: {quality: [5, 30, 75, 95]}
    methods: &deblockers
      - degraded
      - {name: auto, params: {effort: *efforts}}
      - {name: auto, params: {effort: *efforts, last: [x0.5, x2]}}
  - task: cs
    degradation: {ratio: [0.05, 0.8]}
    methods: *others
  - &in-colour
    task: denoise
    images: [coffee, astronaut]
    protocol: {crop: 64x64, plane: rgb}
    degradation: {sigma: [0.5, 10, 50]}
    methods: *denoisers
  - {<<: *in-colour, task: deblur, degradation: {kernel: [disc4, shake15-3], sigma: [0.5, 10, 50]}, methods: *deblurrers}
  - {<<: *in-colour, task: inpaint, degradation: {keep: [0.05, 0.95]}, methods: *others}
  - {<<: *in-colour, task: deblock, degradation: {quality: [5, 30, 95]}, methods: *deblockers}
claims:
  - {says: fast is never below the input, measure: each-lead, of: auto (effort=fast), over: degraded, at-least: 0}
  - {says: fast is never below TV, measure: each-lead, of: auto (effort=fast), over: tv, at-least: 0}
  - {says: fast is within 0.3 dB of its best weight, measure: shortfall, of: auto (effort=fast), at-most: 0.3}
  - {says: balanced is never below the input, measure: each-lead, of: auto (effort=balanced), over: degraded, at-least: 0}
  - {says: balanced is never below TV, measure: each-lead, of: auto (effort=balanced), over: tv, at-least: 0}
  - {says: balanced is within 0.3 dB of its best weight, measure: shortfall, of: auto (effort=balanced), at-most: 0.3}
  - {says: best is never below the input, measure: each-lead, of: auto (effort=best), over: degraded, at-least: 0}
  - {says: best is never below TV, measure: each-lead, of: auto (effort=best), over: tv, at-least: 0}
  - {says: best is within 0.3 dB of its best weight, measure: shortfall, of: auto (effort=best), at-most: 0.3}
