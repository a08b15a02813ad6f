# A made-up ticket office.
apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  replicas: 3
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web}}
    spec:
      containers:
        - name: web
          image: tickets/web
          env:
            - {name: SEATS_URL, value: "http://seats"}
            - {name: BOOKING_URL, value: "http://booking"}
---
apiVersion: v1
kind: Service
metadata: {name: web}
spec:
  selector: {app: web}
  ports: [{port: 80}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: seats}
spec:
  replicas: 2
  selector: {matchLabels: {app: seats}}
  template:
    metadata: {labels: {app: seats}}
    spec:
      containers:
        - name: seats
          image: tickets/seats
          env:
            - {name: DB_HOST, value: "db"}
---
apiVersion: v1
kind: Service
metadata: {name: seats}
spec:
  selector: {app: seats}
  ports: [{port: 80}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: booking}
spec:
  replicas: 1
  selector: {matchLabels: {app: booking}}
  template:
    metadata: {labels: {app: booking}}
    spec:
      containers:
        - name: booking
          image: tickets/booking
          env:
            - {name: DATABASE_URL, value: "postgresql://booking@db:5432/tickets"}
            - {name: PAYMENT_URL, value: "https://pay.example.com/v1"}
---
apiVersion: v1
kind: Service
metadata: {name: booking}
spec:
  selector: {app: booking}
  ports: [{port: 80}]
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: db}
spec:
  replicas: 1
  selector: {matchLabels: {app: db}}
  template:
    metadata: {labels: {app: db}}
    spec:
      containers:
        - name: db
          image: tickets/db
---
apiVersion: v1
kind: Service
metadata: {name: db}
spec:
  selector: {app: db}
  ports: [{port: 5432}]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: tickets}
spec:
  defaultBackend:
    service: {name: web, port: {number: 80}}
