apiVersion: apps/v1
kind: Deployment
metadata:
  name: master
spec:
  template:
    spec:
      containers:
        - name: master
          envFrom:
            - secretRef: { name: storage }
