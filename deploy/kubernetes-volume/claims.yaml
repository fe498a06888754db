# Pods on all nodes mount both. Add a storageClassName to each if the default class has no ReadWriteMany.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: store
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 200Gi }
---
# You put your tables here, from a pod of your own or through the file server.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sources
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 200Gi }
