# What `make check` guards: every method on each of its tasks. The long iterations are cut short, which saves time and
# keeps rounding differences between processors from growing past the tolerance.
name: check
dataset: sample
protocol: {crop: 160x160}
metrics: [psnr, ssim]
parts:
  - task: denoise
    degradation: {sigma: 25}
    methods:
      - bm3d
      - nnm
      - tv
      - {name: wnnm, params: &short {iterations: 6}}
      - &ncsr {name: ncsr, params: {iterations: 6, rounds: 3, step: 2}}
      - {name: rrc, params: *short}
      - {name: gsrc-nlp, params: *short}
      - &auto {name: auto, params: {effort: [fast, balanced]}}
  - task: denoise
    images: coffee
    protocol: {crop: 96x96, plane: rgb}
    degradation: {sigma: 25}
    methods: {name: auto, params: {effort: [fast, best]}}
  - task: deblock
    degradation: {quality: 20}
    methods: [bm3d, {name: wnnm, params: {iterations: 4}}, {name: rrc, params: {iterations: 2}}, *auto]
  - task: deblur
    degradation: [{kernel: uniform9, sigma: 1.4142}, {kernel: motion9-30, sigma: 2, boundary: unknown}]
    methods:
      - tv
      - bm3d
      - {name: iddbm3d, params: *short}
      - *ncsr
      - &gsr {name: gsr, params: *short}
      - &jsm {name: jsm, params: *short}
      - *auto
  - task: inpaint
    degradation: {keep: 0.3}
    methods: [tv, *gsr, *jsm, &gsrc-nlp {name: gsrc-nlp, params: *short}, *auto]
  - task: mixed-noise
    degradation: {sigma: 10, impulse: 0.4}
    methods: [tv, *jsm, *auto]
  - task: cs
    degradation: {ratio: 0.2}
    methods: [tv, mh-bcs, *gsr, *gsrc-nlp, {name: gsr-ncr, params: *short}, {name: auto, params: {effort: fast}}]
  - &linear
    task: super-resolve
    images: [camera, coffee]
    protocol: {crop: 64x64}
    degradation: {scale: 2, sigma: 2}
    methods: [bicubic, &tv {name: tv, params: *short}, *gsr, *ncsr, &short-auto {name: auto, params: *short}]
  - {<<: *linear, task: mri, degradation: {mask: radial30}, methods: [zero-filled, *tv, *short-auto]}
  - {<<: *linear, task: ct, degradation: {views: 20, sigma: 5}, methods: [fbp, *tv, *short-auto]}
  - <<: *linear
    task: demosaic
    images: coffee
    protocol: {crop: 64x64, plane: rgb}
    degradation: {pattern: rggb}
    methods: [malvar, *tv, *short-auto]
