# Every table and figure of article.tex.
task: deblur
dataset: sample
images: [astronaut, brick, camera, chelsea]
degradation: {kernel: [gaussian1.6, uniform9, motion15-30], sigma: 2}

methods:
  - degraded
  - {name: wiener, label: Wiener, folder: build/rival}
  - name: tv
    label: TV
    params: {lambda: [x0.25, x0.5, x1, x2, x4]}
    tune: {dataset: sample, images: coffee}
  - {name: pnp, label: PnP, python: &ours "method:plug_and_play"}
  - {name: pnp, label: No annealing, python: *ours, params: {anneal: false}}
  - {name: pnp, label: Three steps, python: *ours, params: {steps: 3}}
  - {name: pnp, label: TV as the denoiser, python: *ours, params: {denoiser: tv}}

metrics:
  - psnr
  - ssim
  - {name: ge, title: GE, python: "method:gradient_error", better: lower, digits: 2}

labels: {kernel=gaussian1.6: Gaussian, kernel=uniform9: Uniform, kernel=motion15-30: Motion}

table: {methods: [Wiener, TV, PnP], metrics: psnr, mean-over: kernel, against: TV}
tables:
  main:
    title: Deblurring
    methods: [degraded, Wiener, TV, PnP]
    mean-over: kernel
    rows: method
    columns: [setting, metric]
    averages-only: true
  ablation:
    title: Ablation
    methods: [PnP, No annealing, Three steps, TV as the denoiser]
    mean-over: kernel
    setting: {kernel: mean}
    rows: method
    columns: metric
    averages-only: true

plots: convergence
figures:
  - {name: camera, image: camera, setting: {kernel: uniform9}, methods: [Wiener, TV, PnP], box: [112, 56, 48, 48], residual: true}
