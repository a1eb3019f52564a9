// Usage: TypedCalls URL CALLS ANSWERS. Makes the calls in one JSON file through the generated
// client, and writes to another what its classes hold of each answer.

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.openapitools.client.ApiClient;

public class TypedCalls {
    public static void main(String[] args) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(args[0]);
        ObjectMapper json = client.getObjectMapper()
            .enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
        List<Object> answers = new ArrayList<>();
        for (JsonNode call : json.readTree(new File(args[1]))) {
            Class<?> api = Class.forName("org.openapitools.client.api." + call.get("api").asText());
            JsonNode given = call.get("arguments");
            Method method = Arrays.stream(api.getMethods())
                .filter(each -> each.getName().equals(call.get("method").asText()))
                .filter(each -> each.getParameterCount() == given.size())
                .findFirst()
                .orElseThrow();
            Object[] arguments = new Object[given.size()];
            for (int i = 0; i < arguments.length; i++) {
                arguments[i] = json.readValue(
                    given.get(i).toString(), json.constructType(method.getGenericParameterTypes()[i]));
            }
            Object answer =
                method.invoke(api.getConstructor(ApiClient.class).newInstance(client), arguments);
            answers.add(answer instanceof File file ? Files.readAllBytes(file.toPath()) : answer);
        }
        json.writeValue(new File(args[2]), answers);
    }
}
