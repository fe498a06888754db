apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  template:
    spec:
      # Or else every start would go through all files of the store to set their group.
      securityContext: { fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: worker
          envFrom:
            - configMapRef: { name: storage }
          volumeMounts:
            - { name: store, mountPath: /var/lib/pfk/store }
            - { name: sources, mountPath: /sources, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: store
          persistentVolumeClaim: { claimName: store }
        - name: sources
          persistentVolumeClaim: { claimName: sources, readOnly: true }
        # Some files of an import wait here while they are read.
        - name: tmp
          emptyDir: {}
