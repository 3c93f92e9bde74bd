# `docker compose up` serves http://127.0.0.1:8050. Settings go in a file named .env beside this
# one; docs/deployment.md lists them, and says how to use the celery profile.
name: phase-reset-lab

x-lab: &lab
  build:
    context: .
    args:
      BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}
  env_file:
    - path: .env
      required: false
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  web:
    <<: *lab
    # Outside, these two choose where the port is published. Inside, they are fixed.
    ports: ["${PHASE_RESET_HOST:-127.0.0.1}:${PHASE_RESET_PORT:-8050}:8050"]
    environment:
      PHASE_RESET_HOST: 0.0.0.0
      PHASE_RESET_PORT: "8050"
    volumes: ["data:/data"]

  worker:
    <<: *lab
    profiles: [celery]
    command: [phase-reset-worker]
    environment:
      PHASE_RESET_REDIS_URL: redis://redis:6379/0
    depends_on: [redis]
    healthcheck:
      disable: true # the web service's check counts the workers

  redis:
    image: redis:7-alpine
    profiles: [celery]
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped

volumes:
  data:
