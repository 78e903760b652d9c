template:
  bootstrap: 5

news:
  cran_dates: false

reference:
  - title: Intervals
    contents: [mosaic_lm, mosaic_feols, mosaic_gls, mosaic_ci, mosaic_joint]
  - title: Results
    contents: [mosaic_lm-methods, plot.mosaic_lm, mosaic_multi, mosaic_extralines]
  - title: Testing independence
    contents: [mosaic_test, statistics, mosaic_residuals]
  - title: Design
    contents: [mosaic_plan, mosaic_tiles, tiles_space, invariances]
  - title: Diagnostics
    contents: [mosaic_diagnose, plot.mosaic_diagnosis]
  - title: Models and data
    contents: [mosaic_models, mosaic_partitions, wages, castle_laws, state_wages, rice_insurance, mosaicpanel-package]

articles:
  - title: Manual
    navbar: ~
    contents: [mosaicpanel, independence, shocks, gls, designs, event-studies, instruments, reporting, diagnostics, method, measurements]
