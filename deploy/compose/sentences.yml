# Builds the image with ONNX Runtime, and lets jobs use the sentence models that you list. See docs/service/deployment.md.
#
#   echo "PFK_ALLOW_MODEL=Xenova/all-MiniLM-L6-v2" >> .env
#   docker compose -f docker-compose.yml -f deploy/compose/sentences.yml up -d --build

x-server: &server
  build:
    context: .
    dockerfile: deploy/Dockerfile
    args:
      ONNX_RUNTIME: "yes"
  environment:
    PFK_ALLOW_MODEL: "${PFK_ALLOW_MODEL:?put the names of sentence models in the file .env}"
    HF_HOME: /var/lib/pfk/models
  volumes:
    - models:/var/lib/pfk/models

services:
  master: *server
  worker: *server

volumes:
  models:
