# The service on Kubernetes 1.30 or later. docs/deploy.md has the steps, and says how to size it.
# This file is checked against Kubernetes's schemas, but no cluster has run it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reactive-means
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: reactive-means
  template:
    metadata:
      labels:
        app.kubernetes.io/name: reactive-means
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Above the sleep before stopping, plus REACTIVE_MEANS_SHUTDOWN_SECONDS, plus two seconds.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: api
          # Build the Dockerfile, push the image to your registry, and put its name here.
          image: registry.example/reactive-means:latest
          ports:
            - name: http
              containerPort: 8000
          env:
            - name: REACTIVE_MEANS_API_KEY
              valueFrom:
                secretKeyRef:
                  name: reactive-means
                  key: api-key
            - name: REACTIVE_MEANS_LOG_FORMAT
              value: json
          # For one worker with the default limits. A CPU limit would also throttle /health.
          resources:
            requests:
              cpu: "1"
              memory: 3Gi
            limits:
              memory: 3Gi
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 30
          # Parsing a large body can delay /health, so the timeouts are above the default second.
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
          lifecycle:
            # Requests still arrive until every node has taken the pod out of the Service.
            preStop:
              sleep:
                seconds: 5
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
---
apiVersion: v1
kind: Service
metadata:
  name: reactive-means
spec:
  selector:
    app.kubernetes.io/name: reactive-means
  ports:
    - name: http
      port: 80
      targetPort: http
