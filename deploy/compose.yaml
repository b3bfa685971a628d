# A trial set-up on one machine: docker compose -f deploy/compose.yaml up --build
name: haulplan

x-haulplan: &haulplan
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    HAULPLAN_BOOTSTRAP_SERVERS: kafka:19092
    HAULPLAN_SCHEMA_REGISTRY: http://registry:8080/apis/ccompat/v7
  read_only: true
  cap_drop: [ALL]

services:
  kafka:
    image: apache/kafka:4.4.0
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:19093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:19093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 10s
      timeout: 20s
      retries: 12

  # It keeps schemas in memory, and Kafka has no volume: take both down together.
  registry:
    image: apicurio/apicurio-registry:3.3.3
    ports: ["127.0.0.1:8081:8080"]

  topics:
    <<: *haulplan
    command: [topics, create]
    depends_on:
      kafka: { condition: service_healthy }

  haulplan:
    <<: *haulplan
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    ports: ["127.0.0.1:9464:9464"]
    volumes: ["kernels:/var/cache/haulplan", "scratch:/tmp"]
    depends_on:
      topics: { condition: service_completed_successfully }
      registry: { condition: service_started }

volumes:
  kernels:
  scratch:
