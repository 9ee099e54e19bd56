version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, nilerr, nolintlint, revive, unconvert, unparam, usetesting]
  settings:
    depguard: # imports point one way; docs/architecture.md has the picture
      rules:
        dev:
          files: ["$all", "!$test", "!**/internal/dev/**"]
          deny:
            - {pkg: github.com/ictal/ictal/internal/dev, desc: never in the binary}
        ward:
          files: ["$all", "!$test", "!**/internal/{ward,dev}/**", "!**/cmd/**"]
          deny:
            - {pkg: github.com/ictal/ictal/internal/ward, desc: only commands use the live service}
        lab:
          files: ["$all", "!$test", "!**/internal/{lab,dev}/**", "!**/cmd/**"]
          deny:
            - {pkg: github.com/ictal/ictal/internal/lab, desc: only commands use the lab}
        sources:
          files: ["**/internal/{files,learn,wire,kernel}/**", "**/{detector,dsp,stream,config}/**", "!$test"]
          deny:
            - {pkg: github.com/ictal/ictal/internal/sources, desc: sources lie above}
        base:
          files: ["**/internal/{learn,wire,kernel}/**", "**/{dsp,stream}/**", "!$test"]
          deny:
            - {pkg: github.com/ictal/ictal/detector, desc: the detector lies above}
            - {pkg: github.com/ictal/ictal/config, desc: the detector lies above}
            - {pkg: github.com/ictal/ictal/internal/files, desc: the detector lies above}
        parts:
          files: ["**/internal/ward/{shares,beds,alerts,watchdog,store}/**", "!$test"]
          deny:
            - {pkg: github.com/ictal/ictal/internal/ward/daemon, desc: only the daemon joins its parts}
            - {pkg: github.com/ictal/ictal/internal/ward/shares, desc: only the daemon joins its parts}
            - {pkg: github.com/ictal/ictal/internal/ward/beds, desc: only the daemon joins its parts}
            - {pkg: github.com/ictal/ictal/internal/ward/alerts, desc: only the daemon joins its parts}
            - {pkg: github.com/ictal/ictal/internal/ward/watchdog, desc: only the daemon joins its parts}
    errcheck:
      exclude-functions:
        - (*github.com/ictal/ictal/stream.Client).Close
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
