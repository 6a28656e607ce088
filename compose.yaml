# The suite on one host, with TLS and tokens. Run scripts/make-secrets first. See docs/operate/install.md.

x-confined: &confined
  user: "10001:10001"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [inside]
  restart: unless-stopped

x-settings: &settings
  CARETIER_HOST: 0.0.0.0
  CARETIER_HEALTH_PORT: "8086"
  CARETIER_METRICS_PORT: "9090"
  CARETIER_TLS_CERT: /etc/caretier/tls/tls.crt
  CARETIER_TLS_KEY: /etc/caretier/tls/tls.key
  CARETIER_TOKENS: /etc/caretier/tokens/tokens.toml
  CARETIER_NATS: tls://nats:4222
  CARETIER_NATS_CA: /etc/caretier/tls/ca.crt
  CARETIER_NATS_PASSWORD_FILE: /etc/caretier/nats-password

x-service: &service
  <<: *confined
  image: ${CARETIER_IMAGE:-caretier:0.1.0}
  depends_on: [nats]
  tmpfs: [/tmp]
  healthcheck:
    test: [CMD, caretier, probe]
    interval: 10s
    timeout: 10s
    # On another kind of processor than built the image, the kernels are compiled again.
    start_period: 5m

services:
  # A new volume takes its owner from the image that first mounts it, and the NATS image would leave it root's.
  store-owner:
    <<: *confined
    image: ${CARETIER_IMAGE:-caretier:0.1.0}
    entrypoint: ["true"]
    restart: "no"
    volumes: ["store:/data"]

  nats:
    <<: *confined
    image: ${NATS_IMAGE:-nats:2.10.27}
    command: [--config, /etc/nats/config/nats.conf]
    depends_on:
      store-owner: {condition: service_completed_successfully}
    env_file: ${CARETIER_SECRETS:-./deploy/secrets}/nats.env
    environment:
      NATS_NAME: nats
      NATS_VERIFY_CLIENTS: "false"
      CARETIER_STORE_LIMIT: ${CARETIER_STORE_LIMIT:-8GiB}
    volumes:
      - store:/data
      - ./deploy/k8s/base/nats:/etc/nats/config:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/nats-tls:/etc/nats/tls:ro

  optimizer:
    <<: *service
    command: [serve, optimizer]
    networks: [inside, outside]
    ports: ["${CARETIER_PUBLISH:-127.0.0.1:50051}:50051"]
    environment:
      <<: *settings
      CARETIER_NATS_USER: optimizer
      CARETIER_STORE_LIMIT: ${CARETIER_STORE_LIMIT:-8GiB}
    volumes:
      - run-files:/data
      - ${CARETIER_SECRETS:-./deploy/secrets}/tokens:/etc/caretier/tokens:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/optimizer-tls:/etc/caretier/tls:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/nats-passwords/optimizer:/etc/caretier/nats-password:ro

  choice:
    <<: *service
    command: [serve, choice]
    environment:
      <<: *settings
      CARETIER_NATS_USER: choice
      CARETIER_NATS_API_PREFIX: caretier.api
    volumes:
      - ${CARETIER_SECRETS:-./deploy/secrets}/tokens:/etc/caretier/tokens:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/choice-tls:/etc/caretier/tls:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/nats-passwords/choice:/etc/caretier/nats-password:ro

  queueing:
    <<: *service
    command: [serve, queueing]
    environment:
      <<: *settings
      CARETIER_NATS_USER: queueing
      CARETIER_NATS_API_PREFIX: caretier.api
    volumes:
      - ${CARETIER_SECRETS:-./deploy/secrets}/tokens:/etc/caretier/tokens:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/queueing-tls:/etc/caretier/tls:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/nats-passwords/queueing:/etc/caretier/nats-password:ro

  simulator:
    <<: *service
    command: [serve, simulator]
    environment:
      <<: *settings
      CARETIER_NATS_USER: simulator
      CARETIER_NATS_API_PREFIX: caretier.api
    volumes:
      - ${CARETIER_SECRETS:-./deploy/secrets}/tokens:/etc/caretier/tokens:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/simulator-tls:/etc/caretier/tls:ro
      - ${CARETIER_SECRETS:-./deploy/secrets}/nats-passwords/simulator:/etc/caretier/nats-password:ro

networks:
  inside: {internal: true}
  outside: {}

volumes:
  store: {}
  run-files: {}
