# The Debian package. deploy/package/build sets the variables; STAGE holds what goes into the Linux archive.

name: ictal
version: ${VERSION}
arch: ${ARCH}
section: science
maintainer: Ictal maintainers <maintainers@users.noreply.ictal.example>
license: Apache-2.0
description: |
  Real-time seizure detection on EEG
  Ictal scores live EEG from NATS, or recordings, and raises an alert on a
  possible seizure. It is research software, not a medical device.
depends: [passwd, init-system-helpers]
recommends: [ca-certificates, procps]
umask: 0o022

contents:
  - {src: "${STAGE}/ictal", dst: /usr/bin/ictal, expand: true}
  - {src: deploy/systemd/ictal.service, dst: /lib/systemd/system/ictal.service}
  - {src: deploy/systemd/ictal.yaml, dst: /etc/ictal/ictal.yaml, type: config, file_info: {mode: 0o644}}
  - {src: deploy/systemd/ictal.env, dst: /etc/ictal/ictal.env, type: config, file_info: {mode: 0o600}}
  - {src: "${STAGE}/completions/ictal.bash", dst: /usr/share/bash-completion/completions/ictal, expand: true}
  - {src: "${STAGE}/completions/ictal.zsh", dst: /usr/share/zsh/vendor-completions/_ictal, expand: true}
  - {src: "${STAGE}/completions/ictal.fish", dst: /usr/share/fish/vendor_completions.d/ictal.fish, expand: true}
  - {src: LICENSE, dst: /usr/share/doc/ictal/copyright}
  - {src: config.example.yaml, dst: /usr/share/doc/ictal/config.example.yaml}
  - {src: "${STAGE}/THIRD_PARTY_LICENSES", dst: /usr/share/doc/ictal/THIRD_PARTY_LICENSES, expand: true}
  - {src: "${STAGE}/docs", dst: /usr/share/doc/ictal/docs, type: tree, expand: true}
  - {src: "${STAGE}/deploy", dst: /usr/share/doc/ictal/deploy, type: tree, expand: true}

scripts:
  postinstall: deploy/package/postinst
  preremove: deploy/package/prerm
  postremove: deploy/package/postrm
