# Keeps partitions and labels in a volume, and lets imports read a folder of this machine. See docs/service/deployment.md.
#
#   echo "PFK_SOURCES=/path/to/tables" >> .env
#   docker compose -f docker-compose.yml -f deploy/compose/volume.yml up -d

x-environment: &environment
  PFK_STORE: file:///var/lib/pfk/store
  PFK_ALLOW_SOURCE: file:///sources

# A new volume takes the owner of this folder in the image, which is the user that the servers run as.
x-store: &store store:/var/lib/pfk/store

x-sources: &sources
  type: bind
  source: "${PFK_SOURCES:?put the full path of the folder with your tables in the file .env}"
  target: /sources
  read_only: true

services:
  master:
    environment: *environment
    volumes: [*store, *sources]

  worker:
    environment: *environment
    # Some files of an import wait in /tmp while they are read.
    volumes: [*store, *sources, /tmp]

volumes:
  store:
