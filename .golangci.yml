version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, nolintlint, unconvert, usestdlibvars, wastedassign]
  settings:
    # Imports point down: cmd, study, serve, run, the public library, base. See docs/reference/architecture.md.
    depguard:
      rules:
        base:
          files: ["**/internal/base/**", "**/internal/{histogram,timer}/*", "!$test", "!**/internal/base/packetio/*", "!**/internal/base/testenv/*"]
          list-mode: lax
          allow: [github.com/knee-tcp/knee/internal/base]
          deny: [&project {pkg: github.com/knee-tcp/knee, desc: this package is higher in the layout}]
        # These two serve the packages above tun, and are made of its devices.
        base-over-tun:
          files: ["**/internal/base/packetio/*", "**/internal/base/testenv/*"]
          list-mode: lax
          allow: [github.com/knee-tcp/knee/internal/base, github.com/knee-tcp/knee/tun]
          deny: [*project]
        library:
          files: ["**/{algo,cc,emu,exporter,option,stack,tun}/**", "!$test"]
          deny:
            - &run {pkg: github.com/knee-tcp/knee/internal/run, desc: run is higher in the layout}
            - &serve {pkg: github.com/knee-tcp/knee/internal/serve, desc: serve is higher in the layout}
            - &study {pkg: github.com/knee-tcp/knee/internal/study, desc: study is higher in the layout}
            - &cmd {pkg: github.com/knee-tcp/knee/cmd, desc: cmd is the top of the layout}
        run:
          files: ["**/internal/run/**"]
          deny: [*serve, *study, *cmd]
        serve:
          files: ["**/internal/serve/**"]
          deny: [*study, *cmd]
        study:
          files: ["**/internal/study/**"]
          deny: [*cmd]
    errcheck:
      exclude-functions: ["(*math/rand/v2.ChaCha8).Read"] # never fails
    misspell:
      ignore-rules: [ect] # ECN-capable transport
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
